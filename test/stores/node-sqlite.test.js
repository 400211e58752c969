// jest.config.js leaves this file out on a Node that has no node:sqlite.
const { DatabaseSync } = require('node:sqlite');
const { createSqlStore } = require('oauth1-provider/sql');
const { testStore } = require('oauth1-provider/testing');
const { testSqlite } = require('./sqlite-behaviour');

const encryptionKeys = [Buffer.alloc(32)];

testSqlite('node:sqlite', (location) => new DatabaseSync(location));

describe('with readBigInts and returnArrays', () => {
  testStore(test, () =>
    createSqlStore({
      sqlite: new DatabaseSync(':memory:', { readBigInts: true, returnArrays: true }),
      encryptionKeys,
    }),
  );
});

test('a handle that does not say whether a transaction is open, as before Node 22.16, is found out', async () => {
  const database = new DatabaseSync(':memory:');
  const sqlite = { prepare: (sql) => database.prepare(sql), exec: (sql) => database.exec(sql) };
  const { nonces } = await createSqlStore({ sqlite, encryptionKeys, timeout: 50 });
  expect(await nonces.claim('c', '1', Date.now() + 1000)).toBe(true);
  database.exec('begin');
  await expect(nonces.claim('c', '2', Date.now() + 1000)).rejects.toThrow('transaction open');
});
