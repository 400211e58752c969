const { TokenStrategy, verifyRequest } = require('oauth1-provider');
const express = require('express');
const { GRANT, startBareProvider } = require('../support/bare-provider');
const { serve } = require('../support/http');
const { guard } = require('../support/look-ups');
const { CREDENTIALS, asForm, oauthFor, request } = require('../support/signer');

const { key } = CREDENTIALS;

test("a consumer's life is told in events", async () => {
  const { consumers, events } = await startBareProvider();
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
    const { grants, strategyOptions, events } = await startBareProvider();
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
    expect(events.slice(1).map(({ problem, consumerKey }) => ({ problem, consumerKey }))).toEqual([
      { problem: 'consumer_key_rejected', consumerKey: 'unknown' },
      { problem: 'timestamp_refused', consumerKey: key },
      { problem: 'timestamp_refused', consumerKey: 'é' },
      { problem: 'parameter_absent', consumerKey: null },
      { problem: 'signature_invalid', consumerKey: key },
    ]);
  });
});

test("`refused` has the client's address, and believes only a trusted proxy", async () => {
  const { strategyOptions, events } = await startBareProvider();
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
