const { createMemoryStore, createProvider, TokenStrategy, verifyRequest } = require('oauth1-provider');
const express = require('express');
const { serve } = require('../support/http');
const { guard } = require('../support/look-ups');
const { CREDENTIALS, asForm, oauthFor, request, rsaKeys } = require('../support/signer');

const { key, secret, token, tokenSecret } = CREDENTIALS;
const GRANT = { consumerKey: key, userId: '007', token, secret: tokenSecret };
const EVENTS = ['registered', 'changed', 'rotated', 'removed', 'accepted', 'refused', 'issued'];

async function start(store = createMemoryStore()) {
  const provider = createProvider({
    store,
    findUser: (id) => ({ id }),
    scopes: { read: '', write: '', admin: '' },
  });
  const events = [];
  for (const name of EVENTS) provider.on(name, (event) => events.push({ name, ...event }));
  await provider.consumers.register({ name: 'App', key, secret, scopes: ['read', 'write'] });
  return { provider, events, ...provider };
}

describe('grants.import', () => {
  test('the token then works, and the same again changes nothing', async () => {
    const { grants, strategyOptions, events } = await start();
    expect(await grants.import(GRANT, { dryRun: true })).toMatchObject({ isNew: true });
    expect((await grants.page()).items).toEqual([]);
    const outcomes = await Promise.all([
      grants.import(GRANT),
      grants.import({ ...GRANT, scopes: ['write', 'read'] }),
    ]);
    expect(outcomes.map(({ isNew }) => isNew)).toEqual([true, false]);
    expect((await grants.page()).items).toEqual([outcomes[1].grant]);
    expect(events.filter(({ kind }) => kind === 'import')).toHaveLength(1);
    expect(await verifyRequest(request(), strategyOptions)).toMatchObject({
      user: { id: '007' },
      info: { scopes: ['read', 'write'] },
    });
  });

  test('it keeps the times', async () => {
    const { grants, strategyOptions } = await start();
    const { grant } = await grants.import({
      ...GRANT,
      createdAt: new Date('2015-01-01'),
      expiresAt: Date.UTC(2016, 0),
    });
    expect(grant).toMatchObject({ createdAt: Date.UTC(2015, 0), expiresAt: Date.UTC(2016, 0) });
    await expect(verifyRequest(request(), strategyOptions)).rejects.toMatchObject({ code: 'token_expired' });
    await grants.revoke({ userId: GRANT.userId });
    await expect(verifyRequest(request(), strategyOptions)).rejects.toMatchObject({ code: 'token_expired' });
  });

  test.each([
    [{ secret: 'other-secret' }, 'with another secret'],
    [{ userId: '7' }, 'with another userId'],
    [{ scopes: ['read'] }, 'with another scopes'],
    [{ expiresAt: Date.UTC(2040, 0) }, 'with another expiresAt'],
    [{ scopes: ['admin'] }, "not this consumer's"],
    [{ consumerKey: 'other' }, 'no consumer'],
    [{ tenantId: 'acme' }, 'is given tenantsOf'],
    [{ secret: '' }, 'secret must be'],
    [{ userId: 7 }, 'userId must be'],
    [{ expiresAt: 2_000_000_000 }, 'not seconds'],
    [{ expiresAt: new Date(NaN) }, 'expiresAt must be'],
    [{ expires: 1 }, 'Did you mean|no option'],
  ])('%j is an error that shows no secret', async (change, message) => {
    const { grants } = await start();
    const { grant } = await grants.import(GRANT);
    const error = await grants.import({ ...GRANT, ...change }).catch((thrown) => thrown);
    expect(error.message).toMatch(new RegExp(message));
    expect(error.message).not.toMatch(/token-1|t\/secret|other-secret/);
    expect(await grants.list({ token })).toEqual([grant]);
  });
});

test('consumers.ensure registers once, follows the details, and keeps a rotated secret and a ban', async () => {
  const { consumers, strategyOptions } = await start();
  const details = { key: 'k', secret: 's', name: 'New' };
  const outcomes = await Promise.all([consumers.ensure(details), consumers.ensure(details)]);
  expect(outcomes.map((outcome) => outcome.secret)).toEqual(['s', undefined]);
  const rotated = await consumers.rotateSecret('k');
  await consumers.ensure({ ...details, scopes: ['read'] });
  expect(await strategyOptions.findConsumer('k', { req: {} })).toMatchObject({
    secret: rotated.secret,
    consumer: { scopes: ['read'] },
  });
  await consumers.disable('k');
  expect((await consumers.ensure(details)).consumer.disabled).toBe(true);
  await expect(consumers.ensure({ name: 'No key' })).rejects.toHaveProperty('fields.key');
});

test('consumers.import takes the same values again, and no others', async () => {
  const { consumers } = await start();
  expect((await consumers.import({ name: 'App', key, secret })).isNew).toBe(false);
  await expect(consumers.import({ name: 'App', key, secret: 'x' })).rejects.toThrow('with another secret');
  await expect(consumers.import({ name: 'App', key: 'k' })).rejects.toHaveProperty('fields.secret');
});

test('a consumer can be imported as disabled, but not over one that is enabled', async () => {
  const { consumers } = await start();
  const banned = { name: 'Banned', key: 'k', secret: 's', disabled: true };
  expect(await consumers.import(banned)).toMatchObject({ isNew: true, consumer: { disabled: true } });
  expect((await consumers.import(banned)).isNew).toBe(false);
  await expect(consumers.import({ name: 'App', key, secret, disabled: true })).rejects.toThrow('Disable it');
  await expect(consumers.import({ ...banned, disabled: 'no' })).rejects.toThrow('true or false');
});

test('a consumer that is imported with a public key and no secret signs with RSA only', async () => {
  const { consumers, strategyOptions } = await start();
  const details = { name: 'Jira', key: 'jira', publicKey: rsaKeys().publicKey };
  expect([(await consumers.import(details)).isNew, (await consumers.import(details)).isNew]).toEqual([
    true,
    false,
  ]);
  expect((await consumers.find('jira')).signatureMethods).toEqual(['RSA-SHA1', 'RSA-SHA256', 'RSA-SHA512']);
  await expect(verifyRequest(request({ key: 'jira', secret: '' }), strategyOptions)).rejects.toMatchObject({
    code: 'signature_method_rejected',
  });
});

test('lists come in full pages', async () => {
  const { consumers, grants } = await start(createMemoryStore());
  for (let index = 0; index < 12; index++) {
    await consumers.register({ name: 'App', ownerId: String(index % 2) });
    await grants.import({
      ...GRANT,
      token: `t${index}`,
      userId: String(index % 2),
      expiresAt: index < 5 ? Date.UTC(2001, 0) : null,
    });
  }
  async function sizesOf(list, filter) {
    const pages = [await list.page({ ...filter, limit: 3 })];
    while (pages.at(-1).next) pages.push(await list.page({ ...filter, limit: 3, after: pages.at(-1).next }));
    const ids = pages.flatMap(({ items }) => items.map((item) => item.id ?? item.key));
    expect(ids).toEqual([...new Set(ids)].sort());
    expect(JSON.stringify(pages)).not.toMatch(/"secret"|tokenHash/);
    return pages.map(({ items }) => items.length);
  }
  expect([await sizesOf(grants), await sizesOf(grants, { userId: '0' })]).toEqual([[3, 3, 1], [3]]);
  expect([await sizesOf(consumers), await sizesOf(consumers, { ownerId: '1' })]).toEqual([
    [3, 3, 3, 3, 1],
    [3, 3],
  ]);
  for (const wrong of [
    grants.page({ userId: undefined }),
    consumers.page({ ownerId: undefined }),
    grants.page({ limit: 0 }),
  ])
    await expect(wrong).rejects.toThrow(TypeError);
});

test('a grant is revoked by its token, if the rest of the filter fits too', async () => {
  const { grants } = await start();
  await grants.import(GRANT);
  const counts = [];
  for (const filter of [{ token: 'other' }, { token, userId: 'bob' }, { token, id: 'other' }, { token }])
    counts.push(await grants.revoke(filter));
  expect(counts).toEqual([0, 0, 0, 1]);
});

test("a consumer's life is told in events", async () => {
  const { consumers, events } = await start();
  await consumers.update(key, { name: 'App', scopes: ['read'] });
  await consumers.ensure({ key, name: 'App' });
  await consumers.disable(key);
  await consumers.rotateSecret(key);
  await Promise.all([consumers.remove(key), consumers.remove(key)]);
  expect(events).toMatchObject(
    [
      { name: 'registered' },
      { name: 'changed', fields: ['scopes'] },
      { name: 'changed', fields: ['disabled'] },
      { name: 'rotated', previousSecretExpiresAt: null },
      { name: 'removed' },
    ].map((event) => ({ ...event, consumerKey: key })),
  );
});

describe.each([
  ['its options', (options) => options],
  ['an onRefusal of its own', (options) => ({ ...options, onRefusal() {} })],
  ['only its lookups', ({ findConsumer, findAccessToken }) => ({ findConsumer, findAccessToken })],
])('an app that gives the strategy %s', (_what, choose) => {
  test('hears of each call once, with its consumer key', async () => {
    const { grants, strategyOptions, events } = await start();
    const { grant } = await grants.import(GRANT);
    const twice = guard(new TokenStrategy(choose(strategyOptions)));
    const { send } = await serve(express().use(twice, twice, (_req, res) => res.end()));
    const stale = { oauth: { oauth_timestamp: '1' } };
    const inForm = asForm(Object.entries(oauthFor({ url: '', key: 'é', ...stale })));
    events.length = 0;
    for (const call of [
      { target: '/r?a=1' },
      { key: 'unknown' },
      stale,
      { form: inForm, headers: { authorization: undefined } },
      { key: undefined },
    ])
      await send(request(call));
    await verifyRequest(request({ secret: 'x' }), choose(strategyOptions)).catch(() => {});
    expect(events[0]).toEqual({
      name: 'accepted',
      consumerKey: key,
      grantId: grant.id,
      userId: '007',
      tenantId: null,
      method: 'GET',
      path: '/r',
    });
    expect(events.slice(1).map(({ problem, consumerKey }) => [problem, consumerKey])).toEqual([
      ['consumer_key_rejected', 'unknown'],
      ['timestamp_refused', key],
      ['timestamp_refused', 'é'],
      ['parameter_absent', null],
      ['signature_invalid', key],
    ]);
  });
});

test("`refused` has the client's address, and believes only a trusted proxy", async () => {
  const { strategyOptions, events } = await start();
  const call = () => request({ secret: 'x', headers: { 'x-forwarded-for': '198.51.100.1, 203.0.113.7' } });
  for (const trust of [false, 1]) {
    const { send } = await serve(
      express()
        .set('trust proxy', trust)
        .use(guard(new TokenStrategy(strategyOptions))),
    );
    await send(call());
  }
  const fastify = require('fastify')({ trustProxy: '127.0.0.1' });
  fastify.get('/r', (req) => verifyRequest(req, strategyOptions));
  await fastify.inject(call());
  const koa = new (require('koa'))({ proxy: true, maxIpsCount: 1 });
  koa.use((ctx) => verifyRequest(ctx, strategyOptions).catch(() => {}));
  await (await serve(koa.callback())).send(call());
  await verifyRequest(call(), strategyOptions).catch(() => {});
  expect(events.filter(({ name }) => name === 'refused').map(({ address }) => address)).toEqual([
    '127.0.0.1',
    ...Array(3).fill('203.0.113.7'),
    null,
  ]);
});
