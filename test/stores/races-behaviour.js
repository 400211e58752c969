// What the SQL store does when an operator's work meets other work.
const { createProvider } = require('oauth1-provider');
const { createSqlStore } = require('oauth1-provider/sql');
const { storedGrants } = require('../support/stored-grants');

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

function testRaces(newDatabase, KEY) {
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

  test('rows that do not decrypt are named, stop no others, and can be removed', async () => {
    const database = await newDatabase();
    const old = providerOn(await open(database, OLD));
    for (const key of ['broken', 'sound']) await old.consumers.register({ name: 'App', key });
    const issued = await Promise.all(
      Array.from({ length: 5 }, () => old.grants.issue('sound', { userId: 'ann' })),
    );
    const ids = issued.map(({ grantId }) => grantId).sort();
    await database.query(`update oauth1_grants set user_id = 'bob' where id = '${ids[1]}'`);
    await database.query(`update oauth1_consumers set secret = 'junk' where ${KEY} = 'broken'`);

    const store = await open(database, NEW, OLD);
    const { consumers, grants, reencrypt } = providerOn(store);
    await expect(reencrypt()).rejects.toThrow(
      new RegExp(
        `^Re-encrypted 5 records, but 2 cannot .* consumer "broken" .* grant "${ids[1]}" does not decrypt`,
      ),
    );
    const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const first = await grants.page({ limit: 2 });
    const all = [...first.items, ...(await grants.page({ after: first.next })).items];
    expect(all.map(({ id }) => id).sort()).toEqual(ids);
    expect((await consumers.page()).items.map(({ key }) => key)).toEqual(['broken', 'sound']);
    const [unreadable] = await storedGrants(store, { id: ids[1] });
    expect(() => unreadable.secret).toThrow(ids[1]);
    expect(warning.mock.calls.join()).toMatch('consumer "broken"');
    warning.mockRestore();

    expect(await grants.revoke({ id: ids[1] })).toBe(1);
    expect(await consumers.remove('broken')).toBe(true);
    expect(await reencrypt()).toBe(0);
    expect(await storedGrants(await open(database, NEW))).toHaveLength(4);
  });

  async function withGrants(count) {
    const store = await open(await newDatabase(), OLD);
    const provider = providerOn(store);
    for (const key of ['large', 'large2']) await provider.consumers.register({ name: 'App', key });
    const add = (consumerKey, token) =>
      provider.grants.import({ consumerKey, userId: 'ann', token, secret: 's' });
    await add('large2', 'other');
    for (let start = 0; start < count; start += 50)
      await Promise.all(Array.from({ length: 50 }, (_, index) => add('large', `t${start + index}`)));
    return { store, provider };
  }

  test("a consumer's grants go in pieces, and are dead before the first one", async () => {
    const { store, provider } = await withGrants(2050);
    const [pieces, revoked] = [[], new Set()];
    provider.on('revoked', ({ grantId }) => revoked.add(grantId));
    const { put } = store.notes;
    store.notes.put = async (notes) => {
      if (!notes[0].id.startsWith('revoked:')) return put(notes);
      if (pieces.length === 4) throw new Error('Gone.');
      pieces.push({
        found: await provider.strategyOptions.findConsumer('large', { req: {} }),
        size: notes.length,
      });
      return put(notes);
    };
    await expect(provider.consumers.remove('large')).rejects.toThrow(
      /was disabled.*2000 grants were revoked.*Gone/,
    );
    expect(pieces).toEqual(Array(4).fill({ found: undefined, size: 500 }));
    store.notes.put = put;
    expect(await provider.consumers.remove('large')).toBe(true);
    expect(revoked.size).toBe(2050);
    expect(await storedGrants(store)).toMatchObject([{ consumerKey: 'large2' }]);
  });

  test("each of two who revoke a consumer's grants ends only when none is left", async () => {
    const { store, provider } = await withGrants(2050);
    const [first, second] = await Promise.all(
      [1, 2].map(async () => ({
        revoked: await provider.grants.revoke({ consumerKey: 'large' }),
        left: (await storedGrants(store, { consumerKey: 'large' })).length,
      })),
    );
    expect(first.revoked + second.revoked).toBe(2050);
    expect(first.left).toBe(0);
    expect(second.left).toBe(0);
  });

  test('of many imports in one go, each has its own outcome', async () => {
    const { provider, store } = await withGrants(50);
    const grantOf = (index) => ({ consumerKey: 'large', userId: 'ann', token: `t${index}`, secret: 's' });
    const events = [];
    provider.on('issued', ({ grantId }) => events.push(grantId));
    const given = Array.from({ length: 250 }, (_, index) => grantOf(index));
    given[10].secret = 'another';
    given[60].consumerKey = 'none';
    given[120] = grantOf(110);
    given[130] = { ...grantOf(111), userId: 'bob' };
    const outcomes = await Promise.allSettled(given.map((grant) => provider.grants.import(grant)));
    const count = (isNew) => outcomes.filter(({ value }) => value?.isNew === isNew).length;
    expect(count(true)).toBe(197);
    expect(count(false)).toBe(50);
    expect(new Set(events).size).toBe(197);
    expect(outcomes.flatMap(({ reason }) => reason?.message ?? [])).toEqual([
      'This token is stored already, with another secret.',
      'There is no consumer with this key. Import the consumers first.',
      'This token is stored already, with another userId.',
    ]);
    expect((await storedGrants(store, { consumerKey: 'large' })).map(({ secret }) => secret)).toEqual(
      Array(247).fill('s'),
    );
  });

  test("imports in one go do not go round the app's wrapper of insert()", async () => {
    const { store } = await withGrants(0);
    const insert = jest.fn(store.grants.insert);
    const { grants } = providerOn({ ...store, grants: { ...store.grants, insert } });
    await Promise.all(
      ['a', 'b'].map((token) => grants.import({ consumerKey: 'large', userId: 'ann', token, secret: 's' })),
    );
    expect(insert).toHaveBeenCalledTimes(2);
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
