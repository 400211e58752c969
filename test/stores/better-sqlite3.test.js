const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const Sqlite = require('better-sqlite3');
const { createMemoryNonceStore } = require('oauth1-provider');
const { createSqlStore } = require('oauth1-provider/sql');
const { testStore } = require('oauth1-provider/testing');
const { scratchFolder } = require('../support/programs');
const { startProvider } = require('../support/provider-app');
const { testSqlite } = require('./sqlite-behaviour');

testSqlite('better-sqlite3', (location) => new Sqlite(location));

describe('under defaultSafeIntegers()', () => {
  testStore(test, () =>
    createSqlStore({
      sqlite: new Sqlite(':memory:').defaultSafeIntegers(),
      encryptionKeys: [Buffer.alloc(32)],
    }),
  );
});

test.each([
  ['the file', undefined],
  ['memory', createMemoryNonceStore()],
])("the app's open iterator hides no revocation, with nonces in %s", async (_, nonceStore) => {
  const location = path.join(scratchFolder(), 'test.db');
  const sqlite = new Sqlite(location);
  const store = await createSqlStore({ sqlite, encryptionKeys: [Buffer.alloc(32)] });
  const { granted, status } = await startProvider({ store, nonceStore });
  const token = await granted();
  const rows = sqlite.prepare('select * from oauth1_grants').iterate();
  rows.next();
  new Sqlite(location).exec('delete from oauth1_grants');
  const [outcome] = await Promise.all([status(token), sleep(100).then(() => rows.return())]);
  expect(outcome).toBe('401 token_rejected');
});
