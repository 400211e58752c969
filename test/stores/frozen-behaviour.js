// A process that is frozen, as Lambda freezes one after its response, does not stop the others.
const { createSqlStore } = require('oauth1-provider/sql');
const { start } = require('../support/programs');
const { startProvider } = require('../support/provider-app');

const encryptionKeys = [Buffer.alloc(32)];
const FOR_EVER = Number.MAX_SAFE_INTEGER;

const freezeAfter = (pattern, location, timeout = FOR_EVER) =>
  start(process.execPath, [require.resolve('./freezing-node'), location, pattern, timeout]).printed(
    /^frozen/,
  );

function testFrozenNode(newDatabase) {
  test('a node that freezes while it prunes holds no lock', async () => {
    const { location, handle, query } = await newDatabase();
    const { nonces } = await createSqlStore({ ...handle, encryptionKeys });
    await nonces.claim('c', 'expired', 1000);
    await freezeAfter('delete from oauth1_nonces', location);
    expect(await nonces.claim('c', 'expired', 1000)).toBe(true);
    expect(await query('select digest from oauth1_nonces')).toHaveLength(2);
  });

  test('a node that freezes while it starts on a current schema holds no lock', async () => {
    const { location, handle } = await newDatabase();
    await createSqlStore({ ...handle, encryptionKeys });
    await freezeAfter('select max', location);
    const store = await createSqlStore({ ...handle, encryptionKeys });
    expect(await store.consumers.list()).toEqual([]);
  });

  test('another node finishes the set-up of one that freezes in it', async () => {
    const { location, handle, query } = await newDatabase();
    await freezeAfter('create table.* oauth1_consumers', location, 400);
    await createSqlStore({ ...handle, encryptionKeys });
    expect(await query('select version from oauth1_schema')).toEqual([{ version: 2 }]);
  });

  test('the server rolls back the change of a node that freezes before its commit', async () => {
    const { location, handle } = await newDatabase();
    const store = await createSqlStore({ ...handle, encryptionKeys, timeout: FOR_EVER });
    await startProvider({ store, consumer: { key: 'k' } });
    await freezeAfter('delete from oauth1_consumers', location, 1000);
    expect(await store.consumers.remove('k')).toBe(true);
  });
}

module.exports = { testFrozenNode };
