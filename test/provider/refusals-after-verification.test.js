// Refusals that the app makes itself, of a call that the guard has let in.
const express = require('express');
const {
  createMemoryStore,
  createProvider,
  Refusal,
  requireScope,
  TokenStrategy,
} = require('oauth1-provider');
const { Passport } = require('passport');
const { serve } = require('../support/http');
const { request } = require('../support/signer');

const LIMITED = new Refusal('rate_limited', 'Wait.');
const refuse = (_req, _res, next) => next(LIMITED);

async function start(handlersFor, options) {
  const provider = createProvider({ store: createMemoryStore(), findUser: (id) => ({ id }), onError() {} });
  const refused = [];
  provider.on('refused', (event) => refused.push(event));
  await provider.consumers.register({ name: 'App', key: 'app', secret: 's' });
  const { token, secret: tokenSecret } = await provider.grants.issue('app', { userId: 'ann' });
  const strategy = new TokenStrategy({ ...provider.strategyOptions, ...options });
  const guard = new Passport()
    .use('token', strategy)
    .authenticate('token', { session: false, failWithError: true });
  const { send } = await serve(
    express().use(handlersFor(guard), provider.errorHandler({ mode: 'indirect' }), provider.errorHandler()),
  );
  const call = async (secret = 's') =>
    (await send(request({ key: 'app', secret, token, tokenSecret }))).status;
  return { call, refused };
}

test('each call that is refused after the guard is reported once, with its grant', async () => {
  const { call, refused } = await start((guard) => [guard, guard, refuse]);
  expect([await call(), await call()]).toEqual([429, 429]);
  const event = {
    problem: 'rate_limited',
    status: 429,
    consumerKey: 'app',
    userId: 'ann',
    grantId: expect.any(String),
  };
  expect(refused).toMatchObject([event, event]);
});

test.each([
  ["the guard's own refusal", (guard) => [guard], {}, 'wrong', 401, ['signature_invalid']],
  [
    'one that onRefusal replaces',
    (guard) => [guard],
    { onRefusal: () => Promise.reject(LIMITED) },
    'wrong',
    429,
    ['signature_invalid'],
  ],
  ['a missing scope', (guard) => [guard, requireScope('write')], {}, 's', 403, ['permission_denied']],
  [
    "the server's own error",
    (guard) => [guard, (_req, _res, next) => next(new Error('Broken'))],
    {},
    's',
    500,
    [],
  ],
])('the error handler adds no event for %s', async (_, handlersFor, options, secret, status, problems) => {
  const { call, refused } = await start(handlersFor, options);
  expect(await call(secret)).toBe(status);
  expect(refused.map(({ problem }) => problem)).toEqual(problems);
});
