// `oauth1 admin grants import` with a million rows, on SQLite: its time and its peak memory.
const assert = require('node:assert');
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { oauth1 } = require('../test/support/command');
const { appFolder } = require('../test/support/docs');
const { cleanUp } = require('../test/support/programs');

const ROWS = 1_000_000;
const APP = `const sqlite = new (require('better-sqlite3'))('bench.db');
  process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS));
  exports.provider = require('oauth1-provider/sql').createSqlStore({ sqlite, encryptionKeys: [Buffer.alloc(32)] })
    .then((store) => require('oauth1-provider').createProvider({ store, findUser() {} }));`;

async function main() {
  const cwd = appFolder();
  const admin = (words) => oauth1(['admin', '--app', 'app.js', '--json', ...words.split(' ')], { cwd });
  fs.writeFileSync(path.join(cwd, 'app.js'), APP);
  const rows = Array.from(
    { length: ROWS },
    (_, user) => `${randomBytes(16).toString('hex')},${randomBytes(20).toString('hex')},key,${user}`,
  );
  fs.writeFileSync(path.join(cwd, 'tokens.csv'), ['token,secret,consumer_key,user_id', ...rows].join('\n'));
  await admin('consumers add --name Bench --key key');

  console.log('Importing a million grants into SQLite');
  for (const [title, imported] of [
    ['the first time', ROWS],
    ['again', 0],
  ]) {
    const start = performance.now();
    const { stdout, stderr } = await admin('grants import tokens.csv');
    assert.equal(JSON.parse(stdout).imported, imported);
    const megabytes = /peak (\d+)/.exec(stderr)[1] / 1024;
    console.log(
      `  ${title.padEnd(28)}${((performance.now() - start) / 1000).toFixed(0)} s, ${megabytes.toFixed(0)} MB at the peak`,
    );
  }
}

main().finally(cleanUp);
