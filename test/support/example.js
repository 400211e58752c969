const path = require('node:path');
const { createClient } = require('oauth1-provider/client');
const { ROOT, scratchFolder, start } = require('./programs');
const { Visitor } = require('./visitor');

const DEMO = { consumerKey: 'demo-key', consumerSecret: 'demo-secret' };

const clientFor = (url, options) =>
  createClient({
    ...DEMO,
    requestTokenUrl: `${url}/oauth/request_token`,
    authorizeUrl: `${url}/oauth/authorize`,
    accessTokenUrl: `${url}/oauth/access_token`,
    ...options,
  });

const PROGRAM = [
  '--require',
  require.resolve('./remember-scrypt'),
  path.join(ROOT, 'dist/example-server/main.js'),
];

const launchExample = (env) =>
  start(process.execPath, PROGRAM, {
    env: { PORT: '0', RATE_LIMIT: '0', DATA_DIR: scratchFolder(), ...env },
  });

/** The built example provider, in a process of its own. */
async function startExample(env) {
  const running = launchExample(env);
  const [, port] = await running.printed(/listening on http:\S+:(\d+)\n/);
  const url = `http://127.0.0.1:${port}`;
  const client = clientFor(url);
  const visitor = new Visitor(url);

  async function approvedToken(choices, by = visitor) {
    const requestToken = await client.getRequestToken();
    const { verifier } = await by.decide(client.authorizationUrl(requestToken), choices);
    return [requestToken, { verifier }];
  }
  const accessToken = async (...choices) => client.getAccessToken(...(await approvedToken(...choices)));
  return Object.assign(running, { url, port: Number(port), client, visitor, approvedToken, accessToken });
}

/** The status of a signed call, with the problem if it was refused. */
const statusOf = (call) =>
  call.then(
    (answer) => String(answer.status ?? 200),
    (error) => (error.name === 'RefusedError' ? `${error.status} ${error.problem}` : Promise.reject(error)),
  );

module.exports = { DEMO, clientFor, launchExample, startExample, statusOf };
