const express = require('express');
const { createMemoryStore, createProvider, TokenStrategy, TwoLeggedStrategy } = require('oauth1-provider');
const { createClient } = require('oauth1-provider/client');
const { signWith } = require('oauth1-provider/testing');
const request = require('supertest');
const { serve } = require('../support/http');
const { guard } = require('../support/look-ups');
const { startProvider } = require('../support/provider-app');

const CONSUMER = { consumerKey: 'key', consumerSecret: 'a b&c' };

async function start(options) {
  const provider = createProvider({ store: createMemoryStore(), findUser: (id) => ({ key: id }) });
  await provider.consumers.register({ name: 'Test', key: 'key', secret: 'a b&c', flows: ['two-legged'] });
  const strategies = [TokenStrategy, TwoLeggedStrategy].map(
    (Strategy) => new Strategy({ ...provider.strategyOptions, ...options }),
  );
  const app = express()
    .use(guard(strategies), express.json(), express.urlencoded({ extended: true }), express.text())
    .get('/moved', (_req, res) => res.redirect('/r?from=moved'))
    .use((req, res) => res.json([req.user.key, req.query, req.body ?? null]));
  const grant = await provider.grants.issue('key', { userId: 'ann' });
  return { app, grant, signed: signWith({ ...CONSUMER, token: grant }) };
}

test.each([
  [
    'a query',
    (agent) => agent.get('/r?a=1').query({ q: "é !*'" }).query('a=2'),
    { a: ['1', '2'], q: "é !*'" },
    null,
  ],
  [
    'a form',
    (agent) =>
      agent
        .put('/r')
        .type('form')
        .send({ a: [1, 2], u: { n: 'é +' } }),
    {},
    { a: ['1', '2'], u: { n: 'é +' } },
  ],
  ['a form as text', (agent) => agent.post('/r').send('a=1').send('b=2'), {}, { a: '1', b: '2' }],
  ['JSON', (agent) => agent.patch('/r').send({ a: 'é' }), {}, { a: 'é' }],
  ['bytes', (agent) => agent.post('/r').type('text').send(Buffer.from('é')), {}, 'é'],
  ['no body', (agent) => agent.delete('/r'), {}, null],
  [
    'another Host',
    (agent) => agent.get('/r').set('Host', 'api.test').set('X-Forwarded-Proto', 'https'),
    {},
    null,
  ],
  ['a redirect', (agent) => agent.get('/moved').redirects(1), { from: 'moved' }, null],
])('it signs %s, before or after the request is described', async (_what, describe, query, body) => {
  const { app, signed } = await start({ requireBodyHash: true });
  await describe(request(app)).use(signed).expect(200, ['ann', query, body]);
  await describe(request.agent(app).use(signed)).expect(200, ['ann', query, body]);
});

test('an upload is signed without its parts', async () => {
  const { app, signed } = await start();
  await request(app)
    .post('/r')
    .use(signed)
    .field('a', '1')
    .attach('f', Buffer.from('x'), 'x.txt')
    .expect(200);
});

test('it takes a token in any of its forms, or none, and a baseUrl', async () => {
  const baseUrl = 'https://api.test/v1/';
  const { app, grant } = await start({ baseUrl });
  const call = (options) =>
    request(app)
      .get('/r')
      .use(signWith({ ...CONSUMER, baseUrl, ...options }));
  for (const options of [grant, { token: grant.token, tokenSecret: grant.secret }])
    await call(options).expect(200, /ann/);
  await call({}).expect(200, /key/);
  await call({ token: grant.token, tokenSecret: 'wrong' }).expect(401);
  expect(() => signWith(grant)).toThrow('needs consumerKey');
  expect(() => signWith({ ...CONSUMER, secret: 'a', tokenSecret: 'b' })).toThrow('not both');
});

test('it signs nothing after a redirect to another origin', async () => {
  const other = await serve((req, res) => res.end(String(req.headers.authorization)));
  const app = express().use((_req, res) => res.redirect(other.url));
  await request(app).get('/').use(signWith(CONSUMER)).redirects(1).expect('undefined');
});

test('withToken takes what grants.issue gives, and renews it', async () => {
  const { url, provider, consumer, secret, client, clock } = await startProvider({ accessTokenTtl: 60 });
  const onRenew = jest.fn();
  const signedFetch = client.withToken(await provider.grants.issue(consumer.key, { userId: 'ann' }), {
    onRenew,
  });
  expect((await signedFetch(`${url}/me`)).status).toBe(200);
  expect(onRenew).toHaveBeenCalledTimes(0);
  clock.advance(61);
  expect((await signedFetch(`${url}/me`)).status).toBe(200);
  expect(onRenew).toHaveBeenCalledTimes(1);
  expect(() =>
    createClient({ consumerKey: 'k', consumerSecret: secret }).withToken({ token: 't', secret }),
  ).toThrow('access token');
});
