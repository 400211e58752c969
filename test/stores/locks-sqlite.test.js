const path = require('node:path');
const { setImmediate: nextTurn } = require('node:timers/promises');
const Database = require('better-sqlite3');
const { createSqlStore } = require('oauth1-provider/sql');
const { scratchFolder } = require('../support/programs');

const encryptionKeys = [Buffer.alloc(32)];

async function openTwice() {
  const file = path.join(scratchFolder(), 'test.db');
  const [sqlite, other] = [new Database(file), new Database(file, { timeout: 0 })];
  return { sqlite, other, store: await createSqlStore({ sqlite, encryptionKeys }) };
}

test('a start on a current schema needs no lock', async () => {
  const { sqlite, other } = await openTwice();
  sqlite.exec('begin immediate');
  const store = await createSqlStore({ sqlite: other, encryptionKeys });
  expect(await store.consumers.list()).toEqual([]);
});

test("pruning in the background does not take the lock within the app's transaction", async () => {
  const { sqlite, other, store } = await openTwice();
  await Promise.all(Array.from({ length: 2000 }, (_, nonce) => store.nonces.claim('c', String(nonce), 1000)));
  await store.nonces.claim('c', 'live', Date.now() + 60_000);
  // Between two pieces of the pruning.
  await nextTurn();
  sqlite.exec('begin');
  for (let turn = 0; turn < 5; turn++) await nextTurn();
  expect(() => other.exec('begin immediate; commit')).not.toThrow();
  sqlite.exec('rollback');
});
