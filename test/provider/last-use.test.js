const { createMemoryStore, verifyRequest } = require('oauth1-provider');
const { until } = require('../support/programs');
const { request } = require('../support/signer');
const { startOn, testUsage } = require('./usage-behaviour');

testUsage(createMemoryStore);

test('many calls make few writes, and none waits for them', async () => {
  const store = createMemoryStore();
  const { record } = store.grants.usage;
  const sizes = [];
  let release;
  const released = new Promise((resolve) => (release = resolve));
  store.grants.usage.record = async (ids, time) => {
    await released;
    sizes.push(ids.length);
    return record(ids, time);
  };
  const { issue, call, use } = await startOn(store);
  const grants = await Promise.all(Array.from({ length: 300 }, () => issue('ann')));
  await Promise.all([...grants, ...grants].map((grant) => call(grant)));
  release();
  await use(grants.at(-1));
  expect(sizes).toEqual([250, 50]);
});

test('a write that fails goes to onError, and is made with the next call', async () => {
  const store = createMemoryStore();
  jest.spyOn(store.grants.usage, 'record').mockRejectedValueOnce(new Error('Down.'));
  const errors = [];
  const { clock, issue, call, lastUseOf } = await startOn(store, {
    onError: ({ message }) => errors.push(message),
  });
  const [lost, other] = [await issue('ann'), await issue('bob')];
  await call(lost);
  await until(() => errors.length);
  await until(() => call(other).then(() => lastUseOf(lost)));
  expect(await lastUseOf(lost)).toBe(clock.time);
  expect(errors).toEqual(['The last use of grants could not be written: Error: Down.']);
});

test('use and events are reported however the lookups are wrapped and picked', async () => {
  const { provider, clock, issue, lastUseOf } = await startOn(createMemoryStore());
  const { findConsumer, findAccessToken } = provider.strategyOptions;
  const wrapped = {
    findConsumer: async (key, { req }) => ({
      consumer: 'own',
      secret: (await findConsumer(key, { req })).secret,
    }),
    async findAccessToken(token, { req }) {
      const found = await findAccessToken(token, { req, consumer: await provider.consumers.find('a') });
      return { user: 'own', secret: found.secret, consumerKey: found.consumerKey };
    },
  };
  const heard = [];
  for (const name of ['accepted', 'refused']) provider.on(name, (event) => heard.push(event));
  const grant = await issue('ann');
  const signed = request({ key: 'a', secret: 's', token: grant.token, tokenSecret: grant.secret });
  await verifyRequest(signed, wrapped);
  await expect(verifyRequest({ ...signed }, wrapped)).rejects.toThrow('nonce');
  await until(async () => (await provider.consumers.find('a')).lastUsedAt);
  expect(await lastUseOf(grant)).toBe(clock.time);
  expect(heard).toMatchObject([{ grantId: grant.grantId, userId: 'ann' }, { problem: 'nonce_used' }]);
});

test.each([undefined, null, NaN, new Date(NaN), '2020-01-01', 90, 1_700_000_000, Date.UTC(2200, 0)])(
  'unusedSince: %p is refused',
  async (unusedSince) => {
    const { grants, consumers } = (await startOn(createMemoryStore())).provider;
    for (const ask of [grants.revoke, consumers.page])
      await expect(ask({ unusedSince })).rejects.toThrow('unusedSince');
  },
);

test('revoking by use goes through every page', async () => {
  const { provider, clock, issue } = await startOn(createMemoryStore());
  await Promise.all(Array.from({ length: 1100 }, () => issue('ann')));
  expect(await provider.grants.revoke({ unusedSince: clock.time })).toBe(1100);
});
