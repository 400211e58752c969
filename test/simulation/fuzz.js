// npm run fuzz [-- seconds [seed [store...]]]
const Sqlite = require('better-sqlite3');
const mysql = require('mysql2/promise');
const { createSqlStore } = require('oauth1-provider/sql');
const { Pool } = require('pg');
const { run } = require('../../dist/lib/cli/run');
const {
  MARIADB,
  MYSQLD,
  PROGRAMS,
  startMariadb,
  startMysql,
  startPostgres,
} = require('../support/databases');
const { cleanUp } = require('../support/programs');
const { search, THEMES } = require('./simulation');

const encryptionKeys = [Buffer.alloc(32, 1)];
const closing = [];

/** `handles` gives the options for two empty databases: the source's and the target's. */
const inSql = (handles) => async (clock) => {
  const [source, target] = await handles();
  const open = (handle, now) => createSqlStore({ ...handle, encryptionKeys, now });
  return {
    stores: [await open(source, clock.of[0]), await open(source, clock.of[1])],
    target: await open(target, clock.now),
  };
};

async function onServer(start, dialect, connect) {
  const server = await start();
  const pools = [connect(await server.newDatabase()), connect(await server.newDatabase())];
  closing.push(...pools);
  for (const pool of pools) await createSqlStore({ [dialect]: pool, encryptionKeys, now: () => 0 });
  return inSql(async () => {
    for (const pool of pools)
      for (const table of ['grants', 'consumers', 'notes', 'nonces'])
        await pool.query(`delete from oauth1_${table}`);
    return pools.map((pool) => ({ [dialect]: pool }));
  });
}

const STORES = {
  memory: () => undefined,
  sqlite: () => inSql(() => [1, 2].map(() => ({ sqlite: new Sqlite(':memory:') }))),
  postgres:
    PROGRAMS.postgresql &&
    (() => onServer(startPostgres, 'postgres', (connectionString) => new Pool({ connectionString }))),
  mysql:
    (MYSQLD ?? MARIADB) &&
    (() => onServer(MYSQLD ? startMysql : startMariadb, 'mysql', (url) => mysql.createPool(url))),
};

async function main([seconds = 120, seed = Date.now() % 2 ** 31, ...names]) {
  for (const name of names.length > 0 ? names : Object.keys(STORES)) {
    if (!STORES[name])
      throw new Error(`Install ${name}, or name the other stores: ${Object.keys(STORES).join(' ')}.`);
    const open = await STORES[name]();
    const parameters = { seed: Number(seed), numRuns: Infinity };
    let histories = 0;
    for (const theme of THEMES)
      histories += await search({ run, open }, theme, parameters, (seconds * 1000) / THEMES.length);
    console.log(`${name}: ${histories} histories from seed ${seed} kept the promises`);
  }
}

main(process.argv.slice(2))
  .catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  })
  .finally(() => Promise.all(closing.map((pool) => pool.end())).then(cleanUp));
