const express = require('express');
const { createMemoryStore, createProvider } = require('oauth1-provider');
const { createRouter } = require('oauth1-provider/router');
const { serve } = require('../support/http');
const { asAnn } = require('../support/router-app');
const { CREDENTIALS, request } = require('../support/signer');

async function start(options) {
  const provider = createProvider({ store: createMemoryStore(), findUser: (id) => ({ id }), ...options });
  const { key, secret } = CREDENTIALS;
  await provider.consumers.register({ name: 'App', key, secret, callbacks: ['oob'] });
  const baseUrl = (req) => req.get('public-url');
  const { send } = await serve(express().use(createRouter(provider, { signedIn: asAnn, baseUrl })));
  const call = (origin, target, signing) =>
    send(
      request({
        target,
        headers: { 'public-url': origin },
        signed: { url: origin + target },
        token: undefined,
        ...signing,
      }),
    );
  return { provider, call };
}

test.each([
  ['https://api.test', 200],
  ['http://localhost:3000', 200],
  ['http://127.0.0.1', 200],
  ['http://[::1]:3000', 200],
  ['http://api.test', 400],
  ['http://localhost.api.test', 400],
  ['http://10.0.0.1', 400],
])('a request token at %s gets a %i', async (origin, status) => {
  expect((await (await start()).call(origin, '/request_token')).status).toBe(status);
});

test('allowInsecureHttp answers anyway', async () => {
  const { call } = await start({ allowInsecureHttp: true });
  expect((await call('http://api.test', '/request_token')).status).toBe(200);
});

test('an exchange over http is refused, and can be repeated over https', async () => {
  const { provider, call } = await start();
  const issued = new URLSearchParams((await call('https://api.test', '/request_token')).text);
  const [token, tokenSecret] = [issued.get('oauth_token'), issued.get('oauth_token_secret')];
  const { verifier } = await provider.grants.approve(token, { userId: 'ann' });
  const exchange = (origin) =>
    call(origin, '/access_token', { token, tokenSecret, oauth: { oauth_verifier: verifier } });
  expect(await exchange('http://api.test')).toMatchObject({
    status: 400,
    advice: expect.stringContaining('allowInsecureHttp'),
  });
  expect((await exchange('https://api.test')).status).toBe(200);
});
