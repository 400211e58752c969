const Sqlite = require('better-sqlite3');
const { createSqlStore } = require('oauth1-provider/sql');
const { testStore } = require('oauth1-provider/testing');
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
