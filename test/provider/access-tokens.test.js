const express = require('express');
const { createMemoryStore, createProvider, requireScope } = require('oauth1-provider');
const supertest = require('supertest');
const { statusOf } = require('../support/example');
const { CALLBACK, startProvider } = require('../support/provider-app');
const { storedGrants } = require('../support/stored-grants');

test('by default a token lasts, and has no handle', async () => {
  const { granted, status, clock } = await startProvider();
  const token = await granted();
  clock.advance(10 * 365 * 86_400);
  expect(await status(token)).toBe('200');
  expect(token.sessionHandle).toBeUndefined();
  expect(token.expiresAt).toBeUndefined();
});

test("the user can limit the grant's time", async () => {
  const { provider, client, open, answer, granted, status, clock } = await startProvider();
  const token = await granted({ expires_in: 30 });
  expect(token.params).toMatchObject({ oauth_expires_in: '30', oauth_authorization_expires_in: '30' });
  clock.advance(30);
  expect(await status(token)).toBe('401 token_expired');
  expect(await provider.grants.list({ userId: 'ann' })).toEqual([]);
  for (const lifetime of ['0', 'soon', '1e30'])
    await answer(await open(await client.getRequestToken()), { expires_in: lifetime }).expect(400);
});

describe('with accessTokenTtl', () => {
  test('an expired token is renewed once, and all three parts are replaced', async () => {
    const { client, granted, status, clock } = await startProvider({ accessTokenTtl: 100 });
    const old = await granted();
    clock.advance(100);
    expect(await status(old)).toBe('401 token_expired');
    expect(await statusOf(client.renew({ ...old, sessionHandle: 'wrong' }))).toBe('401 token_rejected');
    const renewals = await Promise.allSettled([client.renew(old), client.renew(old), client.renew(old)]);
    const [renewed, ...others] = renewals.flatMap(({ value }) => value ?? []);
    expect(others).toEqual([]);
    expect(await status(renewed)).toBe('200');
    expect(await status(old)).toBe('401 token_rejected');
    for (const part of ['token', 'secret', 'sessionHandle']) expect(renewed[part]).not.toBe(old[part]);
  });

  test("renewal stops with the user's time, and never turns a request token into an access token", async () => {
    const { client, granted, approved, clock } = await startProvider({ accessTokenTtl: 20 });
    const token = await granted({ expires_in: 30 });
    clock.advance(25);
    const renewed = await client.renew(token);
    expect(renewed.params.oauth_expires_in).toBe('5');
    clock.advance(5);
    expect(await statusOf(client.renew(renewed))).toBe('401 token_expired');
    expect(
      await statusOf(client.renew({ ...(await approved())[0], type: 'access', sessionHandle: 'x' })),
    ).toBe('401 token_rejected');
  });
});

test('the user, the consumer and the operator can each revoke', async () => {
  const { url, provider, consumer, client, granted, approved, status, events } = await startProvider();
  const [first, second, unexchanged] = [await granted(), await granted(), await approved()];
  const bobs = await provider.grants.issue(consumer.key, { userId: 'bob' });

  await client.withToken(first)(`${url}/oauth/revoke`, { method: 'POST' });
  expect(await status(first)).toBe('401 token_rejected');
  expect(await status(second)).toBe('200');
  expect(await provider.grants.revoke({ userId: 'ann', consumerKey: consumer.key }, { by: 'user' })).toBe(2);
  expect(await status(second)).toBe('401 token_rejected');
  expect(await statusOf(client.getAccessToken(...unexchanged))).toBe('401 token_rejected');
  expect(await status(bobs)).toBe('200');
  await provider.grants.revoke({ id: bobs.grantId });
  expect(await status(bobs)).toBe('401 token_rejected');
  expect(events.filter(({ name }) => name === 'revoked').map(({ by }) => by)).toEqual([
    'consumer',
    'user',
    'user',
    'operator',
  ]);
});

test.each([{}, { userId: undefined, consumerKey: 'k' }, { user: 'ann' }, { userId: 7 }])(
  'the filter %j is an error, not everybody',
  async (filter) => {
    const { provider } = await startProvider();
    await expect(provider.grants.revoke(filter)).rejects.toThrow(TypeError);
    await expect(provider.grants.list(filter)).rejects.toThrow(TypeError);
  },
);

test('a token stops working with its user', async () => {
  const { granted, status, users } = await startProvider();
  const token = await granted();
  users.delete('ann');
  expect(await status(token)).toBe('401 token_rejected');
});

test("a personal token stays within its consumer's scopes", async () => {
  const { provider, consumer, me } = await startProvider();
  expect(
    await me(await provider.grants.issue(consumer.key, { userId: 'bob', scopes: ['read'] })),
  ).toMatchObject({ user: { id: 'bob' }, scopes: ['read'] });
  await expect(provider.grants.issue(consumer.key, { userId: 'bob', scopes: ['admin'] })).rejects.toThrow(
    'scope',
  );
  await expect(provider.grants.issue('unknown', { userId: 'bob' })).rejects.toThrow('unknown or disabled');
});

describe('xAuth', () => {
  const checkPassword = ({ username, password }) => password === 'p&ss' && { id: username };
  async function logIn(consumers, password, overTls = true) {
    const { url, clientWith, me } = await startProvider({
      consumer: { key: 'trusted' },
      xauth: consumers && { consumers, checkPassword },
    });
    const throughProxy = {
      accessTokenUrl: `${url.replace('http', 'https')}/oauth/access_token`,
      fetch: (target, init) =>
        fetch(target.replace('https', 'http'), {
          ...init,
          headers: { ...init.headers, 'x-forwarded-proto': 'https' },
        }),
    };
    return clientWith(overTls && throughProxy)
      .xauth({ username: 'bob', password, params: { scope: 'read' } })
      .then(me, ({ status, problem }) => `${status} ${problem}`);
  }

  test('works for a named consumer, over TLS, with the right password', async () => {
    expect(await logIn(['trusted'], 'p&ss')).toMatchObject({ user: { id: 'bob' }, scopes: ['read'] });
    expect(await logIn(['trusted'], 'wrong')).toBe('401 permission_denied');
    expect(await logIn(['trusted'], 'p&ss', false)).toBe('400 parameter_rejected');
    expect(await logIn(['other'], 'p&ss')).toBe('403 permission_denied');
    expect(await logIn(undefined, 'p&ss')).toBe('400 parameter_rejected');
  });
});

test('events tell the whole story, and neither they nor the store hold a token', async () => {
  const { client, store, consumer, secret, approved, status, events } = await startProvider({
    accessTokenTtl: 100,
  });
  await approved({ cancel: 1 });
  const [pending, { callbackUrl }] = await approved({ scope: 'read' }, { callback: CALLBACK });
  const stored = await storedGrants(store, { consumerKey: consumer.key });
  await statusOf(client.getAccessToken(pending, { verifier: 'wrong' }));
  const token = await client.renew(await client.getAccessToken(pending, { callbackUrl }));
  await status(token, '/write?private=1');
  await status({ ...token, secret: 'wrong' });

  expect(events.map(({ name, kind, problem }) => kind ?? problem ?? name)).toEqual([
    'request',
    'denied',
    'request',
    'approved',
    'verifier_invalid',
    'exchange',
    'renewal',
    'permission_denied',
    'signature_invalid',
  ]);
  const hashed = [
    pending.token,
    new URL(callbackUrl).searchParams.get('oauth_verifier'),
    token.token,
    token.sessionHandle,
  ];
  for (const text of [...hashed, secret, pending.secret, token.secret, 'private'])
    expect(JSON.stringify(events)).not.toContain(text);
  stored.push(...(await storedGrants(store, { consumerKey: consumer.key })));
  for (const text of hashed) expect(JSON.stringify(stored)).not.toContain(text);
});

test('a failing listener costs the client nothing', async () => {
  const onError = jest.fn();
  const { provider, client } = await startProvider({ onError });
  const stop = provider.on('issued', () => JSON.parse('{'));
  provider.on('issued', () => Promise.reject(new Error('later')));
  await client.getRequestToken();
  stop();
  await client.getRequestToken();
  expect(onError).toHaveBeenCalledTimes(3);
  expect(() => provider.on('issue', () => {})).toThrow('no event issue');
});

test('what has expired is pruned, on request or as calls come in', async () => {
  const { provider, store, consumer, client, granted, status, clock } = await startProvider();
  const stages = async () =>
    (await storedGrants(store, { consumerKey: consumer.key })).map(({ stage }) => stage).sort();
  const token = await granted();
  for (const prune of [() => provider.prune(), () => status(token)]) {
    await client.getRequestToken();
    expect(await stages()).toEqual(['active', 'pending']);
    clock.advance(900);
    await prune();
    expect(await stages()).toEqual(['active']);
  }
});

test("requireScope reads an OAuth 2 strategy's scope too, and refuses a caller with none", async () => {
  const app = (authInfo) =>
    express().use(
      (req, _res, next) => Object.assign(req, { authInfo }) && next(),
      requireScope('read'),
      (_req, res) => res.end(),
    );
  await supertest(app({ scope: 'write read' }))
    .get('/')
    .expect(200);
  await supertest(app({ scope: 'reader' }))
    .get('/')
    .expect(403);
  await supertest(app())
    .get('/')
    .expect(403)
    .expect('WWW-Authenticate', /permission_denied/);
  for (const names of [[], ['a b'], [['a']]]) expect(() => requireScope(...names)).toThrow(TypeError);
});

test('a user without an id is an error, not a shared one', async () => {
  const { client, open } = await startProvider({ userId: (user) => user.name });
  expect((await open(await client.getRequestToken())).status).toBe(500);
});

test.each([
  { store: Promise.resolve() },
  { findUser: undefined },
  { scopes: ['read'] },
  { scopes: { 'a b': 'c' } },
  { accessTokenTtl: 0 },
  { blockedHosts: ['*.test'] },
  { xauth: { consumers: [] } },
])('the option %j throws at start-up', (options) => {
  expect(() => createProvider({ store: createMemoryStore(), findUser() {}, ...options })).toThrow(TypeError);
});

test('a token that came without a handle cannot be renewed', async () => {
  const { client, granted } = await startProvider();
  expect(await statusOf(client.renew({ ...(await granted()), sessionHandle: 'x' }))).toBe(
    '401 token_rejected',
  );
});

test('revokeToken() without its strategy is an error', async () => {
  const { provider } = await startProvider();
  await supertest(express().set('env', 'test').use(provider.revokeToken()))
    .post('/')
    .expect(500, /TokenStrategy/);
});
