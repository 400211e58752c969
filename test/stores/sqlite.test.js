const fs = require('node:fs');
const path = require('node:path');
const Sqlite = require('better-sqlite3');
const { createSqlStore } = require('oauth1-provider/sql');
const { scratchFolder } = require('../support/programs');
const { testSqlStore } = require('./sql-behaviour');

async function newDatabase() {
  const location = path.join(scratchFolder(), 'test.db');
  const sqlite = new Sqlite(location);
  async function query(sql) {
    const statement = sqlite.prepare(sql);
    return statement.reader ? statement.all() : statement.run();
  }
  return { location, handle: { sqlite }, query, snapshot: () => fs.readFileSync(location) };
}

testSqlStore(newDatabase);

test('it runs in WAL mode', async () => {
  const { handle, query } = await newDatabase();
  await createSqlStore({ ...handle, encryptionKeys: [Buffer.alloc(32)] });
  expect(await query('pragma journal_mode')).toEqual([{ journal_mode: 'wal' }]);
  await expect(createSqlStore({ encryptionKeys: [Buffer.alloc(32)] })).rejects.toThrow(
    'either sqlite or postgres',
  );
});
