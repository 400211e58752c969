// What the store does with connections that others have used.
const { startProvider } = require('../support/provider-app');
const { storedGrants } = require('../support/stored-grants');

const encryptionKeys = [Buffer.alloc(32)];

/** `newDatabase` gives a pool of one connection, and `onPool`, which runs a statement on it. */
function testAbandonedTransaction(newDatabase, begin) {
  describe(`when the app has left "${begin}" open on a connection`, () => {
    let database, store, warnings;
    beforeAll(async () => {
      warnings = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
      database = await newDatabase();
      // The warning is given once in a process.
      jest.resetModules();
      const { createSqlStore } = require('oauth1-provider/sql');
      store = await createSqlStore({ ...database.handle, encryptionKeys });
    });
    afterAll(() => warnings.mockRestore());
    async function abandon() {
      await database.onPool(begin);
      await database.onPool('select * from oauth1_grants');
      await database.onPool("insert into oauth1_keys values ('abandoned')");
    }

    test('a revocation is seen', async () => {
      const { granted, status } = await startProvider({ store });
      const token = await granted();
      await abandon();
      await database.query('delete from oauth1_grants');
      expect(await storedGrants(store)).toEqual([]);
      await abandon();
      expect(await status(token)).toBe('401 token_rejected');
    });

    test('a nonce is committed', async () => {
      await abandon();
      expect(await store.nonces.claim('c', 'n', 1000)).toBe(true);
      await database.onPool('rollback');
      expect(await store.nonces.claim('c', 'n', 1000)).toBe(false);
    });

    test("the app's work is not committed with ours, and there is one warning", async () => {
      await abandon();
      await store.consumers.remove('k');
      expect(await database.query("select id from oauth1_keys where id = 'abandoned'")).toEqual([]);
      expect(warnings.mock.calls.join().match(/open transaction/g)).toHaveLength(1);
    });
  });
}

module.exports = { testAbandonedTransaction };
