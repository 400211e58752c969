// `oauth1 admin grants import`: its time beside that of the same work by hand, and its peak memory.
const assert = require('node:assert');
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { startPostgres } = require('../test/support/databases');
const { appFolder } = require('../test/support/docs');
const { cleanUp, ROOT, run } = require('../test/support/programs');

const ROUNDS = 3;
const SQLITE = "{ sqlite: new (require('better-sqlite3'))('bench.db') }";
const appOn = (handle) => `exports.handle = ${handle};
  process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS));
  exports.provider = require('oauth1-provider/sql').createSqlStore({ ...exports.handle, encryptionKeys: [Buffer.alloc(32)] })
    .then((store) => require('oauth1-provider').createProvider({ store, findUser() {} }));`;

const COMMAND = path.join(ROOT, require('../package.json').bin.oauth1);
const admin = (cwd, words) =>
  run(process.execPath, [COMMAND, 'admin', '--app', 'app.js', '--json', ...words.split(' ')], { cwd });

/** A folder with an app, its one consumer, and a file of grants. */
async function prepare(handle, count) {
  const cwd = appFolder();
  fs.writeFileSync(path.join(cwd, 'app.js'), appOn(handle));
  const rows = Array.from(
    { length: count },
    (_, user) => `${randomBytes(16).toString('hex')},${randomBytes(20).toString('hex')},key,${user}`,
  );
  fs.writeFileSync(path.join(cwd, 'tokens.csv'), ['token,secret,consumer_key,user_id', ...rows].join('\n'));
  await admin(cwd, 'consumers add --name Bench --key key');
  return cwd;
}

async function timed(work) {
  const start = performance.now();
  const { code, stdout, stderr } = await work();
  assert.equal(code, 0, stderr);
  return {
    stdout,
    seconds: (performance.now() - start) / 1000,
    megabytes: /peak (\d+)/.exec(stderr)[1] / 1024,
  };
}

const byHand = (cwd) =>
  timed(() => run(process.execPath, [path.join(__dirname, 'import-by-hand.js')], { cwd }));

async function imported(cwd, count) {
  const result = await timed(() => admin(cwd, 'grants import tokens.csv'));
  assert.equal(JSON.parse(result.stdout).imported, count);
  return result;
}

const median = (results) => results.sort((a, b) => a.seconds - b.seconds)[results.length >> 1];
const describe = ({ seconds, megabytes }) =>
  `${seconds.toFixed(1)} s, ${megabytes.toFixed(0)} MB at the peak`;

async function compare(name, newHandle, count = 100_000) {
  const [theirs, ours] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    theirs.push(await byHand(await prepare(await newHandle(), count)));
    ours.push(await imported(await prepare(await newHandle(), count), count));
  }
  const [baseline, result] = [median(theirs), median(ours)];
  const ratio = (result.seconds / baseline.seconds).toFixed(2);
  console.log(
    `  ${name.padEnd(28)}${describe(result)}; by hand ${baseline.seconds.toFixed(1)} s; ratio ${ratio}`,
  );
}

async function main() {
  console.log('Importing 100,000 grants');
  await compare('SQLite', () => SQLITE);
  const server = await startPostgres();
  const postgres = async () =>
    `{ postgres: new (require('pg').Pool)({ connectionString: '${await server.newDatabase()}' }) }`;
  await compare('PostgreSQL', postgres);

  console.log('Importing a million grants into SQLite');
  const cwd = await prepare(SQLITE, 1_000_000);
  console.log(`  ${'the first time'.padEnd(28)}${describe(await imported(cwd, 1_000_000))}`);
  console.log(`  ${'again'.padEnd(28)}${describe(await imported(cwd, 0))}`);
  for (const words of ['usage', 'grants list --unused-for 1'])
    console.log(`  ${words.padEnd(28)}${describe(await timed(() => admin(cwd, words)))}`);
}

main().finally(cleanUp);
