const { createHmac, createSign } = require('node:crypto');
const express = require('express');
const { TwoLeggedStrategy } = require('oauth1-provider');
const { createClient, sign } = require('oauth1-provider/client');
const { serve } = require('../support/http');
const { findConsumer, guard } = require('../support/look-ups');
const { CREDENTIALS, rsaKeys } = require('../support/signer');

const { key: consumerKey } = CREDENTIALS;
const byRsa = (base) => createSign('sha256').update(base).sign(rsaKeys().privateKey, 'base64');
const RSA = { consumerKey, signatureMethod: 'RSA-SHA256' };

test('a signer may use a key of bytes and a prefix, and a further pair is signed and sent', () => {
  const key = Buffer.from([0, 255, 38]);
  const signer = (base) => createHmac('sha256', key).update(`ab12${base}`).digest('base64');
  const options = {
    consumerKey: 'k',
    token: 't',
    signatureMethod: 'HMAC-SHA256',
    nonce: () => 'n',
    now: () => 1000,
  };
  const { headers, signature } = sign(
    { url: 'https://h.test/r' },
    { ...options, signer, headerParameters: { diffie_hellman_challenge: 'a b', absent: undefined } },
  );
  const expected = signer(
    'GET&https%3A%2F%2Fh.test%2Fr&diffie_hellman_challenge%3Da%2520b%26oauth_consumer_key%3Dk%26oauth_nonce%3Dn%26' +
      'oauth_signature_method%3DHMAC-SHA256%26oauth_timestamp%3D1%26oauth_token%3Dt%26oauth_version%3D1.0',
  );
  expect(signature).toBe(expected);
  expect(headers.authorization).toContain(
    `diffie_hellman_challenge="a%20b", oauth_signature="${encodeURIComponent(expected)}"`,
  );
});

test('a client waits for its signer, for a token call and again after a redirect', async () => {
  const { url } = await serve(
    express()
      .use(guard(new TwoLeggedStrategy({ findConsumer, headerParameters: ['scope'] })))
      .get('/old', (_req, res) => res.redirect('/new'))
      .use((_req, res) => res.end('oauth_token=t&oauth_token_secret=s&oauth_callback_confirmed=true')),
  );
  const signer = jest.fn(async (base) => byRsa(base));
  const client = createClient({ ...RSA, signer, headerParameters: { scope: 'read' }, requestTokenUrl: url });
  expect((await client.fetch(`${url}/old`)).url).toBe(`${url}/new`);
  expect((await client.getRequestToken()).token).toBe('t');
  expect(signer.mock.calls).toEqual(Array(3).fill([expect.stringContaining('scope%3Dread')]));
});

test('a signer that fails, gives no text or never answers sends nothing', async () => {
  const fetch = jest.fn();
  const clientWith = (signer) =>
    createClient({ ...RSA, signer, fetch, requestTokenUrl: 'https://h.test/', timeout: 20 });
  const call = (signer, init) => clientWith(signer).fetch('https://h.test/', init);
  const never = () => new Promise(() => {});
  await expect(call(() => Promise.reject(new Error('Locked.')))).rejects.toThrow('Locked.');
  for (const result of [undefined, '', Buffer.from('a')])
    await expect(call(async () => result)).rejects.toThrow('as a string');
  await expect(call(never, { signal: AbortSignal.timeout(20) })).rejects.toHaveProperty(
    'name',
    'TimeoutError',
  );
  await expect(clientWith(never).getRequestToken()).rejects.toHaveProperty('name', 'TimeoutError');
  expect(fetch).not.toHaveBeenCalled();
  const signer = () => Promise.reject(new Error('Unheard.'));
  expect(() => sign({ url: 'https://h.test/' }, { ...RSA, signer })).toThrow('createClient() can');
});

test.each([
  [{ consumerSecret: 's' }, 'in place of'],
  [{ headerParameters: { a: 1 }, placement: 'query' }, "needs placement: 'header'"],
  ...[{ realm: 'r' }, { oauth_nonce: 'n' }, ['scope'], new Map()].map((headerParameters) => [
    { headerParameters },
    'an object of pairs',
  ]),
])('%j beside a signer is refused at once', (options, message) => {
  expect(() => createClient({ ...RSA, signer: byRsa, ...options })).toThrow(message);
  expect(() => sign({ url: 'https://h.test/' }, { ...RSA, signer: byRsa, ...options })).toThrow(message);
});
