// What the SQL store does when an operator's work meets other work.
const { createProvider } = require('oauth1-provider');
const { createSqlStore } = require('oauth1-provider/sql');

const [OLD, NEW] = [1, 2].map((byte) => Buffer.alloc(32, byte));
const open = ({ handle }, ...encryptionKeys) => createSqlStore({ ...handle, encryptionKeys });
const providerOn = (store, options) => createProvider({ store, findUser: (id) => ({ id }), ...options });

function testRegisteredAgain(newStore) {
  test.each([
    ['update', { name: 'Changed' }],
    ['disable', undefined],
    ['rotateSecret', undefined],
  ])('%s() does not bring back a consumer that is removed while it works', async (method, argument) => {
    const store = await newStore();
    let time = 1e12;
    const { consumers } = providerOn(store, { now: () => time++ });
    await consumers.register({ name: 'Old', key: 'k', secret: 'leaked', ownerId: 'ann' });
    const { find } = store.consumers;
    store.consumers.find = async (key) => {
      store.consumers.find = find;
      const stale = await find(key);
      await consumers.remove(key);
      await consumers.register({ name: 'New', key, secret: 'fresh', ownerId: 'bob' });
      return stale;
    };
    await consumers[method]('k', argument);
    expect(await find('k')).toMatchObject({ ownerId: 'bob', secret: expect.not.stringMatching('leaked') });
  });
}

function testRaces(newDatabase) {
  testRegisteredAgain(async () => open(await newDatabase(), OLD));

  test('of two first starts with different keys one wins, and its key alone opens the database', async () => {
    const database = await newDatabase();
    await open(database, OLD);
    for (let round = 0; round < 10; round++) {
      await database.query('delete from oauth1_keys');
      const outcomes = await Promise.allSettled([OLD, NEW, OLD, NEW].map((key) => open(database, key)));
      const [winner, loser] = outcomes[0].value ? [OLD, NEW] : [NEW, OLD];
      expect(outcomes.map(({ reason }) => reason?.message.slice(0, 20))).toEqual(
        [OLD, NEW, OLD, NEW].map((key) => (key === winner ? undefined : 'Wrong encryption key')),
      );
      await open(database, winner);
      await expect(open(database, loser)).rejects.toThrow('Wrong encryption key');
    }
  });

  test('reencrypt() does not write a removed consumer over one that has its key now', async () => {
    const database = await newDatabase();
    const [before, store] = [await open(database, OLD), await open(database, NEW, OLD)];
    // With a clock that stands still, only the secret tells the two apart.
    const [old, { consumers }] = [before, store].map((one) => providerOn(one, { now: () => 1e12 }));
    for (let index = 0; index < 60; index++) await old.consumers.register({ name: 'Old', key: `a${index}` });
    await old.consumers.register({ name: 'Old', key: 'z', secret: 'leaked' });
    await Promise.all([
      store.reencrypt(),
      consumers.remove('z').then(() => consumers.register({ name: 'New', key: 'z', secret: 'fresh' })),
    ]);
    expect(await store.consumers.find('z')).toMatchObject({ name: 'New', secret: 'fresh' });
  });
}

module.exports = { testRaces, testRegisteredAgain };
