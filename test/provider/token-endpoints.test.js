const express = require('express');
const { ConsumerStrategy, createMemoryStore, createProvider, verifyRequest } = require('oauth1-provider');
const { serve } = require('../support/http');
const { CREDENTIALS, request } = require('../support/signer');

async function start(options) {
  const provider = createProvider({ store: createMemoryStore(), findUser: (id) => ({ id }) });
  const { key, secret } = CREDENTIALS;
  await provider.consumers.register({ name: 'App', key, secret, callbacks: ['oob'] });
  const { send } = await serve(
    express().use(provider.requestToken({ baseUrl: 'https://api.test', ...options })),
  );
  return { provider, send };
}

const call = (signing) => request({ token: undefined, signed: { url: 'https://api.test/r' }, ...signing });

test('the endpoint verifies for itself, and answers a refusal as a form', async () => {
  const { send } = await start({ realm: 'Partners' });
  expect((await send(call())).text).toContain('oauth_callback_confirmed=true');
  expect(await send(call({ secret: 'wrong' }))).toMatchObject({
    status: 401,
    report: { realm: 'Partners', oauth_problem: 'signature_invalid' },
    text: expect.stringContaining('oauth_problem=signature_invalid'),
  });
});

test("an undefined nonceStore leaves the provider's in place", async () => {
  const { provider, send } = await start({ nonceStore: undefined });
  const signed = call();
  expect((await send(signed)).status).toBe(200);
  const other = await serve(express().use(provider.requestToken({ baseUrl: 'https://api.test' })));
  expect((await other.send(signed)).outcome).toBe('401 nonce_used');
});

test("a provider's options make no guard that takes any key, or a request token", async () => {
  const { strategyOptions } = (await start()).provider;
  const advice = /provider.requestToken\(\).*TwoLeggedStrategy/;
  expect(() => new ConsumerStrategy(strategyOptions)).toThrow(advice);
  const { findConsumer, findRequestToken } = strategyOptions;
  await expect(verifyRequest(call(), { findConsumer, findRequestToken })).rejects.toThrow(advice);
});
