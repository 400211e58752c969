// The record of use, on any store.
const { createProvider, verifyRequest } = require('oauth1-provider');
const { until } = require('../support/programs');
const { request } = require('../support/signer');
const { storedGrants } = require('../support/stored-grants');

const [HOUR, DAY] = [3_600_000, 86_400_000];

/** A provider with the consumers `a` and `b`, on a clock that stands still until it is moved. */
async function startOn(store, options) {
  const clock = { time: Date.now() };
  const provider = createProvider({ store, findUser: (id) => ({ id }), now: () => clock.time, ...options });
  for (const key of ['a', 'b'])
    await provider.consumers.ensure({ name: 'App', key, secret: 's', flows: ['two-legged'] });
  const issue = async (userId, key = 'a') => ({ key, ...(await provider.grants.issue(key, { userId })) });
  const nonceStore = { claim: () => true };

  /** Without a token, the consumer signs alone. */
  function call({ key, token, secret: tokenSecret = '' }, secret = 's') {
    const oauth = { oauth_timestamp: String(Math.floor(clock.time / 1000)) };
    const { findConsumer, findAccessToken, now } = provider.strategyOptions;
    const options = { findConsumer, now, nonceStore, ...(token && { findAccessToken }) };
    return verifyRequest(request({ key, secret, token, tokenSecret, oauth }), options);
  }
  const lastUseOf = async ({ grantId: id }) => (await provider.grants.list({ id }))[0].lastUsedAt;
  async function use(grant) {
    await call(grant);
    await until(async () => (await lastUseOf(grant)) === clock.time);
    await until(async () => (await provider.consumers.find(grant.key)).lastUsedAt > clock.time - HOUR);
  }
  return { provider, clock, issue, call, use, lastUseOf };
}

function testUsage(newStore) {
  test('an accepted call is recorded about once an hour, and changes no revision', async () => {
    const store = await newStore();
    const { provider, clock, issue, call, use, lastUseOf } = await startOn(store);
    const [grant, refused, later] = [await issue('ann'), await issue('bob', 'b'), await issue('cy')];
    expect(await provider.grants.list({ userId: 'ann' })).toEqual([
      expect.not.objectContaining({ lastUsedAt: expect.anything() }),
    ]);
    await expect(call(refused, 'wrong')).rejects.toThrow();
    const first = clock.time;
    await use(grant);
    clock.time += HOUR - 60_000;
    await call(grant);
    await use(later);
    expect(await lastUseOf(grant)).toEqual(first);
    expect(await lastUseOf(refused)).toBeUndefined();
    expect((await provider.consumers.list()).map(({ lastUsedAt }) => lastUsedAt).sort()).toEqual([
      first,
      undefined,
    ]);

    clock.time += 60_000;
    await use(grant);
    await call({ key: 'b' });
    await until(async () => (await provider.consumers.find('b')).lastUsedAt === clock.time);
    const records = [...(await store.consumers.list()), ...(await storedGrants(store))];
    expect(records.map(({ revision }) => revision)).toEqual([0, 0, 0, 0, 0]);
  });

  test('a grant is unused only if it was here and is known to be so for the whole time', async () => {
    const { provider, clock, issue, use } = await startOn(await newStore());
    const { grants, consumers } = provider;
    const start = clock.time;
    const [early, late] = [await issue('early'), await issue('late'), await issue('never', 'b')];
    await use(early);
    clock.time += 10 * DAY;
    await use(late);
    await issue('new');
    await grants.import({
      consumerKey: 'a',
      userId: 'imported',
      token: 't',
      secret: 's',
      createdAt: Date.UTC(2015, 0),
    });
    clock.time += 10 * DAY;

    const unused = async (unusedSince, filter) =>
      (await grants.list({ unusedSince, ...filter }))
        .map(({ userId }) => userId)
        .sort()
        .join(' ');
    expect(await unused(start - 1)).toBe('');
    expect(await unused(start + HOUR - 1)).toBe('never');
    expect(await unused(new Date(start + HOUR))).toBe('early never');
    expect(await unused(start + 10 * DAY)).toBe('early imported never new');
    expect(await unused(start + 10 * DAY + HOUR, { consumerKey: 'a' })).toBe('early imported late new');
    const unusedSince = start + 5 * DAY;
    const first = await grants.page({ unusedSince, limit: 1 });
    expect(first.items).toHaveLength(1);
    expect(await grants.page({ unusedSince, after: first.next })).toMatchObject({
      items: [{}],
      next: undefined,
    });
    expect((await consumers.page({ unusedSince })).items.map(({ key }) => key)).toEqual(['b']);

    const revoked = [];
    provider.on('revoked', ({ userId }) => revoked.push(userId));
    expect(await grants.revoke({ unusedSince, userId: 'late' })).toBe(0);
    expect(await grants.revoke({ unusedSince })).toBe(2);
    expect(revoked.sort()).toEqual(['early', 'never']);
    expect((await grants.page()).items).toHaveLength(3);
  });
}

module.exports = { DAY, startOn, testUsage };
