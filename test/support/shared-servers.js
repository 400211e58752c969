// Starts what the integration tests share, before the workers. They inherit the environment.
const { chromium } = require('playwright-core');
const { MARIADB, PROGRAMS, startMariadb, startPostgres } = require('./databases');
const globalSetup = require('./global-setup');
const { cleanUp, onPath } = require('./programs');

const BROWSER_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-proxy-server',
  '--host-resolver-rules=MAP *.test ~NOTFOUND',
];

module.exports = async () => {
  globalSetup();
  const executablePath = onPath('chromium');
  const [browser, postgres, mariadb] = await Promise.all([
    executablePath && chromium.launchServer({ executablePath, args: BROWSER_FLAGS, host: '127.0.0.1' }),
    PROGRAMS.postgresql && startPostgres(),
    MARIADB && startMariadb(),
  ]);
  Object.assign(process.env, {
    TEST_BROWSER: browser?.wsEndpoint(),
    TEST_POSTGRES_PORT: postgres?.port,
    TEST_MARIADB_PORT: mariadb?.port,
  });
  globalThis.stopSharedServers = () => Promise.all([browser?.close(), cleanUp()]);
};
