const express = require('express');
const { explainSignature, TokenStrategy, verifyRequest } = require('oauth1-provider');
const { signWith } = require('oauth1-provider/testing');
const supertest = require('supertest');
const { serve } = require('../support/http');
const { findAccessToken, findConsumer, tokenGuard } = require('../support/look-ups');
const { startRouter } = require('../support/router-app');
const { CREDENTIALS, request } = require('../support/signer');

const OPTIONS = { baseUrl: 'https://h.test/api', proxyPrefix: '/v1' };
const { key: consumerKey, secret: consumerSecret, token, tokenSecret } = CREDENTIALS;
const appWith = (options) => express().use(tokenGuard(options), (_req, res) => res.end());
const arriving = (target, path) => request({ target, signed: { url: `https://h.test${path}` } });

test.each([
  [{}, '/v1/u/ann%40x.org?a=1', '/api/u/ann%40x.org?a=1', '200'],
  [{}, '/v1', '/api', '200'],
  [{}, '/v1/v1/', '/api/v1/', '200'],
  [{ proxyPrefix: '/v1/', baseUrl: () => 'https://h.test/api/' }, '/v1/r', '/api/r', '200'],
  [{ baseUrl: 'https://h.test' }, '/v1/r', '/r', '200'],
  [{ baseUrl: 'https://h.test' }, '/v1', '/', '200'],
  [{ proxyPrefix: '/' }, '/r', '/api/r', '200'],
  [{}, '/v1/r', '/api/v1/r', '401 signature_invalid'],
  [{}, '/v1/r', '/v1/r', '401 signature_invalid'],
  [{}, '/r', '/api/r', '401 signature_invalid'],
  [{}, '/v10/r', '/api0/r', '401 signature_invalid'],
])('with %j, %s signed as %s gives %s', async (options, target, path, outcome) => {
  const { send } = await serve(appWith({ ...OPTIONS, ...options }));
  expect((await send(arriving(target, path))).outcome).toBe(outcome);
});

test('verifyRequest, the explainer and signWith take it too', async () => {
  const options = { findConsumer, findAccessToken, ...OPTIONS };
  await expect(verifyRequest(arriving('/v1/r', '/api/r'), options)).resolves.toHaveProperty('user');
  await expect(verifyRequest(arriving('/r', '/api/r'), options)).rejects.toThrow('proxyPrefix, /v1');
  const secrets = { consumerSecret, tokenSecret, ...OPTIONS };
  expect((await explainSignature(arriving('/v1/r', '/api/r'), secrets)).valid).toBe(true);
  await supertest(appWith(OPTIONS))
    .get('/v1/r')
    .use(signWith({ consumerKey, token, ...secrets }))
    .expect(200);
});

test("the router's links have baseUrl's path in its place", async () => {
  const { provider, visitor } = await startRouter(express, { ...OPTIONS, proxyPrefix: '/oauth' });
  await provider.grants.issue('demo-key', { userId: 'ann' });
  expect((await visitor.open('/oauth/apps')).html).toContain('action="/api/apps/revoke"');
});

test.each([
  [{ proxyPrefix: '/v1' }, 'needs baseUrl'],
  ...['v1', 'https://app/v1', '/v1?a', '/a b', '/a//b', 1].map((proxyPrefix) => [
    { ...OPTIONS, proxyPrefix },
    'must be a path',
  ]),
])('%j is refused at start-up', (options, message) => {
  expect(() => new TokenStrategy({ findConsumer, findAccessToken, ...options })).toThrow(message);
});
