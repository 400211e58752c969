// The example provider on each store, under signed load on loopback.
const assert = require('node:assert');
const fs = require('node:fs');
const path = require('node:path');
const autocannon = require('autocannon');
const mysql = require('mysql2/promise');
const { sign } = require('oauth1-provider/client');
const { Client } = require('pg');
const { startMariadb, startPostgres, startRedis } = require('../test/support/databases');
const { DEMO, startExample } = require('../test/support/example');
const { scratchFolder } = require('../test/support/programs');

async function postgresSize(url) {
  const client = new Client(url);
  await client.connect();
  const { rows } = await client
    .query('select pg_database_size(current_database()) as size')
    .finally(() => client.end());
  return Number(rows[0].size);
}

async function mariadbSize(url) {
  const connection = await mysql.createConnection(url);
  const [[{ folder }]] = await connection
    .query('select concat(@@datadir, database()) as folder')
    .finally(() => connection.end());
  return folderSize(folder);
}

const folderSize = (folder) =>
  fs.readdirSync(folder).reduce((sum, name) => sum + fs.statSync(path.join(folder, name)).size, 0);

/** Each gives the example's variables, and a way to tell how many bytes are stored. */
const STORES = {
  SQLite() {
    const folder = scratchFolder();
    return { env: { DATA_DIR: folder }, size: () => folderSize(folder) };
  },
  async PostgreSQL() {
    const url = await (await startPostgres()).newDatabase();
    return { env: { DATABASE_URL: url }, size: () => postgresSize(url) };
  },
  async 'PostgreSQL with Redis'() {
    const [{ env }, redis] = [await STORES.PostgreSQL(), await startRedis()];
    return {
      env: { ...env, REDIS_URL: redis.url },
      size: () => Number(/used_memory:(\d+)/.exec(redis.cli('info'))[1]),
    };
  },
  async MariaDB() {
    const url = await (await startMariadb()).newDatabase();
    return { env: { DATABASE_URL: url }, size: () => mariadbSize(url) };
  },
};

async function exampleOn(name) {
  const { env, size } = await STORES[name]();
  const example = await startExample(env);
  const { token, secret: tokenSecret } = await example.accessToken();
  // Its log is still written and read, but not kept.
  example.child.stdout.removeAllListeners('data').resume();

  /** Every request is signed afresh, so that both routes cost the load generator the same. */
  async function load(route, seconds) {
    const url = example.url + route;
    const setupRequest = (request) => ({
      ...request,
      headers: sign({ url }, { ...DEMO, token, tokenSecret }).headers,
    });
    const result = await autocannon({
      url,
      connections: 32,
      duration: seconds,
      requests: [{ setupRequest }],
    });
    assert.equal(result.non2xx + result.errors, 0, `Requests to ${route} on ${name} failed.`);
    return { rate: result['2xx'] / result.duration, p99: result.latency.p99 };
  }
  return { load, size, example };
}

module.exports = { STORES, exampleOn };
