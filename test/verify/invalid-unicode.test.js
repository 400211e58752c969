// Wherever bytes or text become a key, two that differ stay apart or are refused.
const express = require('express');
const { ConsumerStrategy, createMemoryNonceStore, createServer, TokenStrategy } = require('oauth1-provider');
const { createClient } = require('oauth1-provider/client');
const { createRedisNonceStore } = require('oauth1-provider/redis');
const { serve } = require('../support/http');
const { findConsumer, guard, lookUps, outcomeOf } = require('../support/look-ups');
const { FORM, request } = require('../support/signer');

const bytes = (text) => Buffer.from(text, 'latin1');

test('validate is given another string for each nonce', async () => {
  const seen = [];
  const validate = (_timestamp, nonce, done) => done(null, !seen.includes(nonce) && seen.push(nonce) > 0);
  const strategy = new TokenStrategy({ ...lookUps, nonceStore: false }, validate);
  const { send } = await serve(express().use(guard(strategy), (_req, res) => res.end()));
  const outcome = async (nonce) => (await send(request({ oauth: { oauth_nonce: nonce } }))).outcome;
  for (const nonce of ['ë', '%EB', bytes('\xeb'), bytes('\xe9'), '\ufffd', '\ufffd%EB'])
    expect(await outcome(nonce)).toBe('200');
  expect(seen.slice(0, 3)).toEqual(['ë', '%EB', '\ufffd%EB']);
  expect(await outcome(bytes('\xeb'))).toBe('401 nonce_used');
});

test('a nonce store tells halves of surrogate pairs apart', async () => {
  const keys = new Set();
  const client = {
    call: async (_set, key) => (keys.size < keys.add(key).size ? 'OK' : null),
    status: 'ready',
    sendCommand() {},
  };
  for (const store of [createMemoryNonceStore(), createRedisNonceStore({ client, allowVolatile: true })]) {
    const claims = [];
    for (const key of ['\ud800', '\udc00', '\ufffd', '\ud800'])
      claims.push(await store.claim('c', key, Date.now() + 600_000));
    expect(claims).toEqual([true, true, true, false]);
  }
});

test('a body given as text is not cut down to the Latin-1 that its type names', async () => {
  const call = { form: 'id=A', headers: { 'content-type': `${FORM}; charset=ISO-8859-1` } };
  expect(await outcomeOf(request(call))).toBe('200');
  expect(await outcomeOf(request({ ...call, body: 'id=\u0141' }))).toBe('401 signature_invalid');
});

test.each([
  ['x_auth_username=Zo%EB&x_auth_password=p', 'x_auth_username', []],
  ['x_auth_username=Zo&x_auth_password=%E9', 'x_auth_password', []],
  ['x_auth_username=%EF%BF%BD&x_auth_username=%EB&x_auth_password=p', 'x_auth_username', []],
  [
    'x_auth_username=Zo%C3%AB&x_auth_password=%EF%BF%BD',
    undefined,
    [{ username: 'Zoë', password: '\ufffd' }],
  ],
])('xAuth takes only UTF-8: %s', async (login, rejected, expected) => {
  const logins = [];
  const server = createServer();
  const xauth = ({ username, password }) =>
    logins.push({ username, password }) && { token: 't', secret: 's' };
  const strategy = new ConsumerStrategy({ findConsumer, findRequestToken() {}, baseUrl: 'https://h.test' });
  const endpoint = server.accessToken({ verify() {}, issue() {}, xauth });
  const { send } = await serve(express().use(guard(strategy), endpoint, server.errorHandler()));
  const form = `x_auth_mode=client_auth&${login}`;
  const { text } = await send(request({ token: undefined, form, signed: { url: 'https://h.test/r' } }));
  expect(new URLSearchParams(text).get('oauth_parameters_rejected') ?? undefined).toBe(rejected);
  expect(logins).toEqual(expected);
});

describe("the client's token answers", () => {
  const tokenFrom = (answer) =>
    createClient({
      consumerKey: 'k',
      consumerSecret: 's',
      accessTokenUrl: 'https://h.test/token',
      fetch: async () => new Response(bytes(answer)),
    }).getAccessToken({ type: 'request', token: 'r', secret: 's' }, { verifier: 'v' });
  const TOKEN = 'oauth_token=t&oauth_token_secret=s';

  test.each([
    ['oauth_token', 'oauth_token=%EB&oauth_token_secret=s'],
    ['oauth_token_secret', 'oauth_token=t&oauth_token_secret=\xeb'],
    ['oauth_session_handle', `${TOKEN}&oauth_session_handle=%EB`],
    ['user_id', `${TOKEN}&user_id=Zo%EB&note=100%`],
    ['user_nsid', '{"oauth_token":"t","oauth_token_secret":"s","user_nsid":"Zo\xeb"}'],
    ['oauth_token', '{"oauth_token":"\\ud800","oauth_token_secret":"s"}'],
  ])('a %s that is not UTF-8 is an error', async (name, answer) => {
    await expect(tokenFrom(answer)).rejects.toMatchObject({
      name: 'ProtocolError',
      message: `The provider's ${name} is not UTF-8.`,
    });
  });

  test('other text may be broken, and U+FFFD that was sent as such is kept', async () => {
    expect((await tokenFrom(`${TOKEN}&fullname=Zo%EB`)).params).toEqual({ fullname: 'Zo\ufffd' });
    expect((await tokenFrom(`${TOKEN}&user_id=%EF%BF%BD`)).params).toEqual({ user_id: '\ufffd' });
  });
});
