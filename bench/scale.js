// The provider's API call with few and with many tokens stored.
const assert = require('node:assert');
const { randomBytes, randomInt } = require('node:crypto');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const Sqlite = require('better-sqlite3');
const { createProvider, verifyRequest } = require('oauth1-provider');
const { createRedisNonceStore } = require('oauth1-provider/redis');
const { createSqlStore } = require('oauth1-provider/sql');
const { Pool } = require('pg');
const { createClient } = require('redis');
const { PROGRAMS, startPostgres, startRedis } = require('../test/support/databases');
const { cleanUp, scratchFolder } = require('../test/support/programs');
const { CREDENTIALS, interleave, report, signedRequest } = require('./measure');

const SIZES = [10_000, 1_000_000];
const CALLS = 1000;

/** Every token is real, and each call picks one at random. */
async function contender(size, handle, nonceStore, whileFilling) {
  const store = await createSqlStore({ ...handle, encryptionKeys: [randomBytes(32)] });
  const provider = createProvider({ store, nonceStore, findUser: (id) => ({ id }) });
  const { consumerKey: key, consumerSecret: secret } = CREDENTIALS;
  await provider.consumers.register({ name: 'Bench', key, secret });
  const tokens = Buffer.alloc(size * 72);
  let issued = 0;
  async function fill() {
    while (issued < size) {
      const index = issued++;
      const grant = await provider.grants.issue(key, { userId: `user-${index}` });
      tokens.write(grant.token + grant.secret, index * 72);
    }
  }
  await whileFilling(() => Promise.all(Array.from({ length: handle.sqlite ? 2000 : 32 }, fill)));

  function request() {
    const start = randomInt(size) * 72;
    return signedRequest(
      {},
      {
        token: tokens.toString('latin1', start, start + 32),
        tokenSecret: tokens.toString('latin1', start + 32, start + 72),
      },
    ).req;
  }
  return async () => {
    const requests = Array.from({ length: CALLS }, request);
    const start = performance.now();
    for (const req of requests) await verifyRequest(req, provider.strategyOptions);
    return ((performance.now() - start) * 1000) / CALLS;
  };
}

async function compare(title, create) {
  const contenders = {};
  for (const size of SIZES) contenders[`${size.toLocaleString('en')} tokens`] = await create(size);
  const costs = await interleave(contenders, 15);
  const [few, many] = Object.values(costs);
  report(title, costs, 'µs', `${(many / few).toFixed(2)} times slower`);
}

function onSqlite(size) {
  const sqlite = new Sqlite(path.join(scratchFolder(), 'bench.db'));
  return contender(size, { sqlite }, undefined, (fill) =>
    fill().then(() => sqlite.exec('pragma wal_checkpoint(truncate)')),
  );
}

async function main() {
  await compare("The provider's API call on SQLite", onSqlite);
  assert(Object.values(PROGRAMS).every(Boolean), 'This benchmark needs postgresql and redis-server.');
  const server = await startPostgres();
  const client = await createClient({ url: (await startRedis()).url }).connect();
  await compare("The provider's API call on PostgreSQL with Redis", async (size) => {
    const postgres = new Pool({ connectionString: await server.newDatabase() });
    return contender(size, { postgres }, createRedisNonceStore({ client }), (fill) =>
      fill().then(() => postgres.query('vacuum analyze')),
    );
  });
  // The last uses are still being written.
  await sleep(1000);
  client.destroy();
}

main().finally(cleanUp);
