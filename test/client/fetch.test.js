const { createPublicKey, generateKeyPairSync } = require('node:crypto');
const { Readable } = require('node:stream');
const { text } = require('node:stream/consumers');
const { createClient, RefusedError, sign } = require('oauth1-provider/client');
const { serve } = require('../support/http');
const { logged } = require('../support/logged');
const { outcomeOf } = require('../support/look-ups');
const { CREDENTIALS, rsaKeys } = require('../support/signer');

const CONSUMER = { consumerKey: CREDENTIALS.key, consumerSecret: CREDENTIALS.secret };
const TOKEN = { type: 'access', token: CREDENTIALS.token, secret: CREDENTIALS.tokenSecret };
const signedFetch = (options) => createClient({ ...CONSUMER, ...options }).withToken(TOKEN);

/** Records each request with its verdict. /go?status=&to= redirects, and repeats the rest of its query. */
async function start(options) {
  const seen = [];
  const server = await serve(async (req, res) => {
    seen.push({
      verdict: await outcomeOf(req, options),
      method: req.method,
      url: req.url,
      headers: req.headers,
      body: await text(req),
    });
    const [, status, to, rest] = /^\/go\?status=(\d+)&to=([^&]*)(.*)/.exec(req.url) ?? [];
    if (status)
      res.writeHead(Number(status), {
        location: decodeURIComponent(to) + rest.replace('&', to.includes('%3F') ? '&' : '?'),
      });
    res.end();
  });
  return {
    ...server,
    seen,
    go: (status, to) => `${server.url}/go?status=${status}&to=${encodeURIComponent(to)}`,
  };
}

const form = new FormData();
form.set('field', 'a=1');
const BODIES = {
  string: () => 'a=1',
  URLSearchParams: () => new URLSearchParams('a=1'),
  bytes: () => Buffer.from('a=1'),
  Blob: () => new Blob(['a=1']),
  'form Blob': () => new Blob(['a=1'], { type: 'application/x-www-form-urlencoded' }),
  FormData: () => form,
  stream: () => Readable.toWeb(Readable.from([Buffer.from('a=1')])),
};

describe.each([false, true, 'method'])('with bodyHash: %s', (bodyHash) => {
  test.each(Object.keys(BODIES))('a body of %s is signed and arrives', async (kind) => {
    const { url, seen } = await start({ requireBodyHash: Boolean(bodyHash) });
    await signedFetch({ bodyHash, signatureMethod: 'HMAC-SHA256' })(`${url}/a b?q=é#top`, {
      method: 'PATCH',
      body: BODIES[kind](),
    });
    expect(seen).toMatchObject([{ verdict: '200', method: 'PATCH', body: expect.stringContaining('a=1') }]);
  });
});

test('it takes a Request, and signs two-legged calls with RSA', async () => {
  const { url, seen } = await start({ findAccessToken: undefined });
  await createClient({
    consumerKey: CREDENTIALS.key,
    privateKey: rsaKeys().privateKey,
    realm: 'A "B"',
  }).fetch(new Request(url, { method: 'POST', body: new URLSearchParams('a=1') }));
  expect(seen).toMatchObject([
    {
      verdict: '200',
      body: 'a=1',
      headers: { authorization: expect.stringMatching(/^OAuth realm="A \\"B\\"".*RSA-SHA1/) },
    },
  ]);
});

describe.each(['header', 'query', 'body'])('with the parameters in the %s', (placement) => {
  const post = (url) =>
    signedFetch({ placement })(url, {
      method: 'POST',
      body: new URLSearchParams('a=1'),
      headers: { cookie: 'c=1' },
    });

  test.each([
    [302, 'GET'],
    [303, 'GET'],
    [307, 'POST'],
  ])('a %d is signed afresh, as a %s', async (status, method) => {
    const { go, seen } = await start();
    await post(go(status, '/next?b=2'));
    expect(seen).toMatchObject([{ verdict: '200' }, { verdict: '200', method, headers: { cookie: 'c=1' } }]);
  });

  test('another origin gets no credentials, and cannot steer a signed call back', async () => {
    const [home, other] = [await start(), await start()];
    await post(home.go(307, other.go(307, `${home.url}/delete`)));
    expect(JSON.stringify([other.seen, home.seen[1]])).not.toMatch(/oauth_|cookie/);
    expect(other.seen[0].body).toBe('a=1');
    expect(home.seen[1].url).toBe('/delete');
  });
});

test("redirects obey fetch's own option, and end", async () => {
  const { go } = await start();
  expect((await signedFetch()(go(302, '/x'), { redirect: 'manual' })).status).toBe(302);
  await expect(signedFetch()(go(302, '/x'), { redirect: 'error' })).rejects.toThrow('forbids');
  await expect(signedFetch()(go(307, '/x'), { method: 'PUT', body: BODIES.stream() })).rejects.toThrow(
    'stream',
  );
  await expect(signedFetch()(go(302, 'file:///x'))).rejects.toThrow('http://');
  const loop = await serve((_req, res) => res.writeHead(302, { location: '/' }).end());
  await expect(signedFetch()(loop.url)).rejects.toThrow('20 redirects');
});

test.each([
  [
    401,
    {
      'www-authenticate':
        'Bearer realm="x", OAuth oauth_problem="nonce_used", oauth_problem_advice="Do%20this."',
    },
    'page',
  ],
  [400, {}, 'oauth_problem=nonce_used&oauth_problem_advice=Do+this.'],
])('a %d that names a problem is a RefusedError, which is safe to log', async (status, headers, body) => {
  const { url } = await serve((_req, res) => res.writeHead(status, headers).end(body));
  const error = await signedFetch({ signatureMethod: 'PLAINTEXT', placement: 'query' })(url).catch(
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(RefusedError);
  expect(error.status).toEqual(status);
  expect(error.problem).toBe('nonce_used');
  expect(error.advice).toBe('Do this.');
  expect(await error.response.text()).toEqual(body);
  expect(logged(error)).not.toContain('oauth_signature');
});

test('any other failure is an ordinary response, with its body whole', async () => {
  const { url } = await serve((_req, res) => res.writeHead(404).end('x'.repeat(200_000)));
  const response = await signedFetch()(url);
  expect(response.status).toBe(404);
  expect(await response.text()).toHaveLength(200_000);
});

test('a call can be aborted', async () => {
  const controller = new AbortController();
  const { url } = await serve(() => controller.abort());
  await expect(signedFetch()(url, { signal: controller.signal })).rejects.toMatchObject({
    name: 'AbortError',
  });
});

test('secrets are not sent in clear beyond loopback', async () => {
  const fetch = jest.fn(async () => new Response());
  await expect(signedFetch({ signatureMethod: 'PLAINTEXT', fetch })('http://api.test/')).rejects.toThrow(
    'Use an https URL',
  );
  await expect(
    createClient({ ...CONSUMER, accessTokenUrl: 'http://api.test/', fetch }).xauth({
      username: 'u',
      password: 'p',
    }),
  ).rejects.toThrow('Use an https URL');
  expect(fetch).not.toHaveBeenCalled();
  await signedFetch({ signatureMethod: 'PLAINTEXT', allowInsecurePlaintext: true, fetch })(
    'http://api.test/',
  );
  expect(fetch).toHaveBeenCalledTimes(1);
});

test('sign is pure, given a clock and a nonce', () => {
  const signed = () =>
    sign({ url: 'HTTP://H.test:80/r' }, { ...CONSUMER, now: () => 5999, nonce: () => 'n' });
  expect(signed()).toEqual(signed());
  expect(signed().baseString).toMatch(
    /^GET&http%3A%2F%2Fh.test%2Fr&.*oauth_nonce%3Dn%26.*oauth_timestamp%3D5%26/,
  );
});

test.each([
  [{ url: 'h.test' }, {}, 'must start with http'],
  [{ url: 'http://h.test/?a=%' }, {}, 'two hex digits'],
  [{}, { placement: 'body' }, 'needs a form'],
  [{}, { consumerSecret: undefined }, 'needs the consumer secret'],
  [{}, { signatureMethod: 'RSA-SHA1', privateKey: 'junk' }, 'needs an RSA private key'],
  [
    {},
    { signatureMethod: 'RSA-SHA1', privateKey: createPublicKey(rsaKeys().publicKey) },
    'needs an RSA private key',
  ],
  [
    {},
    { signatureMethod: 'RSA-SHA1', privateKey: generateKeyPairSync('ed25519').privateKey },
    'needs an RSA private key',
  ],
  [{}, { oauth: { scope: 'x' } }, 'oauth must be'],
  [{}, { realm: 'a\nb' }, 'realm must be'],
])('sign(%j, %j) says what is wrong', (request, options, message) => {
  expect(() => sign({ url: 'http://h.test/', ...request }, { ...CONSUMER, ...options })).toThrow(message);
});

test('a stream is not sent again after a renewal, and is no place for the parameters', async () => {
  const { url } = await serve((_req, res) => res.writeHead(401).end('oauth_problem=token_expired'));
  const renew = jest.fn(async () => TOKEN);
  const put = (fetch) => fetch(url, { method: 'PUT', body: BODIES.stream() });
  await expect(put(createClient(CONSUMER).withToken(TOKEN, { renew }))).rejects.toMatchObject({
    problem: 'token_expired',
  });
  expect(renew).toHaveBeenCalledTimes(1);
  await expect(put(signedFetch({ placement: 'body' }))).rejects.toThrow('needs a form');
});

test('a bare 401 is a RefusedError too', async () => {
  const { url } = await serve((_req, res) => res.writeHead(401).end());
  await expect(signedFetch()(url)).rejects.toMatchObject({ status: 401, problem: undefined });
});
