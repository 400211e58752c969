// What was revoked or removed stays so, on any store.
const { createHash } = require('node:crypto');
const { DAY, startOn } = require('./usage-behaviour');
const { storedGrants } = require('../support/stored-grants');

const IMPORTED = { consumerKey: 'a', userId: 'ann', token: 'old-token', secret: 'old-secret' };
const CONSUMER = { name: 'App', key: 'a', secret: 's' };
const SKIPPED = { grant: undefined, isNew: false };

function testEnded(newStore) {
  test("an imported grant stays revoked for good, and another grant's note lasts 90 days", async () => {
    const store = await newStore();
    const { provider, clock, issue } = await startOn(store);
    await Promise.all([provider.grants.import(IMPORTED), issue('ann')]);
    expect(await provider.grants.revoke({ userId: 'ann' })).toBe(2);
    // An earlier release looks only here.
    expect(await storedGrants(store)).toEqual([]);
    async function notesAfter(days) {
      clock.time += days * DAY;
      await provider.prune();
      return store.notes.page({ after: '', limit: 10 });
    }
    expect(await notesAfter(89)).toHaveLength(2);
    const id = `revoked:${createHash('sha256').update(IMPORTED.token).digest('base64url')}`;
    expect(await notesAfter(5000)).toEqual([
      { id, value: expect.stringContaining('"by":"operator"'), expiresAt: null },
    ]);
    expect(await provider.grants.import(IMPORTED)).toEqual(SKIPPED);
    expect(await storedGrants(store)).toEqual([]);
  });

  test('only register takes the key of a removed consumer again, and none of its tokens', async () => {
    const { consumers, grants } = (await startOn(await newStore())).provider;
    await grants.import(IMPORTED);
    expect(await consumers.remove('a')).toBe(true);
    expect(await consumers.remove('never')).toBe(false);
    expect(await consumers.ensure(CONSUMER)).toEqual({ consumer: undefined, secret: undefined });
    expect(await consumers.import(CONSUMER)).toEqual({ consumer: undefined, isNew: false });
    expect(await grants.import({ ...IMPORTED, token: 'another' })).toEqual(SKIPPED);
    expect(await consumers.find('a')).toBeUndefined();
    expect((await consumers.ensure({ ...CONSUMER, key: 'never' })).secret).toBe('s');

    await consumers.register({ name: 'New', key: 'a' });
    expect((await consumers.ensure(CONSUMER)).consumer.name).toBe('App');
    expect(await grants.import(IMPORTED)).toEqual(SKIPPED);
  });
}

module.exports = { testEnded };
