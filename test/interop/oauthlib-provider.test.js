const path = require('node:path');
const { createClient } = require('oauth1-provider/client');
const { describeWith, pythonWith, start } = require('../support/programs');
const { rsaKeys } = require('../support/signer');

const python = pythonWith('oauthlib, jwt, cryptography');

describeWith({ 'python3-oauthlib': python })("the client against oauthlib's provider", () => {
  let url;
  beforeAll(async () => {
    const provider = start(python, [
      path.join(__dirname, 'programs/oauthlib_provider.py'),
      rsaKeys().publicKey,
    ]);
    url = `http://127.0.0.1:${(await provider.printed(/port (\d+)\./))[1]}`;
  });

  const clientWith = (options) =>
    createClient({
      consumerKey: 'k'.repeat(20),
      consumerSecret: 'consumer secret',
      privateKey: rsaKeys().privateKey,
      requestTokenUrl: `${url}/request_token`,
      authorizeUrl: `${url}/authorize`,
      accessTokenUrl: `${url}/access_token`,
      ...options,
    });

  test.each([
    ...['HMAC-SHA1', 'HMAC-SHA256', 'HMAC-SHA512', 'RSA-SHA1', 'RSA-SHA256', 'RSA-SHA512', 'PLAINTEXT'].map(
      (signatureMethod) => ({ signatureMethod }),
    ),
    { placement: 'query', tokenMethod: 'GET' },
    { placement: 'body' },
  ])('three legs and a call with %j', async (options) => {
    const client = clientWith(options);
    // oauthlib decodes an oauth_ parameter twice unless it comes in the header.
    const callback = `https://app.test/cb?a=${options.placement ? 'b' : 'b%20c'}`;
    const requestToken = await client.getRequestToken({ callback, params: { note: 'é !' } });
    const dialog = await fetch(client.authorizationUrl(requestToken), { redirect: 'manual' });
    const token = await client.getAccessToken(requestToken, { callbackUrl: dialog.headers.get('location') });
    const body = new URLSearchParams("a=2&a=1&text=%E6%97%A5+!*'()~");
    expect((await client.withToken(token)(`${url}/a%20b?a=3&flag=`, { method: 'PUT', body })).status).toBe(
      200,
    );
  });

  test('its bare 401 is a RefusedError', async () => {
    await expect(clientWith({ consumerSecret: 'wrong' }).getRequestToken()).rejects.toMatchObject({
      name: 'RefusedError',
      status: 401,
      problem: undefined,
    });
  });
});
