const crypto = require('node:crypto');
const OAuth = require('oauth-1.0a');
const { explainSignature } = require('oauth1-provider');
const { challengeFields } = require('../support/http');
const { refusalOf } = require('../support/look-ups');
const {
  CREDENTIALS,
  asForm,
  asHeader,
  encode,
  hashOf,
  oauthFor,
  request,
  rsaKeys,
} = require('../support/signer');

// The time for explaining is limited, and a busy machine must not use it up.
jest.spyOn(performance, 'now').mockReturnValue(performance.now());

const SECRETS = { consumerSecret: CREDENTIALS.secret, tokenSecret: CREDENTIALS.tokenSecret };
const [consumerPart, tokenPart] = [encode(CREDENTIALS.secret), encode(CREDENTIALS.tokenSecret)];
const as = (url, target = '/r') => ({ target, signed: { url } });
const query = (sent, signed) => as(`http://h.test/r?${signed}`, `/r?${sent}`);
const bent = (sent, from, to) => ({ target: `/r?${sent}`, base: (text) => text.replace(from, to) });
const json = (body, form) => ({
  method: 'POST',
  body,
  headers: { 'content-type': 'application/json' },
  signed: { form },
});

const CASES = [
  ['wrong-scheme', as('https://h.test/r')],
  ['wrong-scheme', { headers: { 'x-forwarded-proto': 'https' } }],
  ['wrong-port', as('http://h.test:80/r')],
  ['wrong-port', { headers: { host: 'h.test:3000' } }],
  ['wrong-host', as('http://www.h.test/r')],
  ['wrong-host', { headers: { host: 'www.h.test' } }],
  ['wrong-host', { headers: { host: 'localhost:3000', 'x-forwarded-host': 'h.test' } }],
  ['trailing-slash', as('http://h.test/r/')],
  ['trailing-slash', as('http://h.test/r', '/r/')],
  ['wrong-path', as('http://h.test/r', '/api/v1/r')],
  ['wrong-path', as('http://h.test/a b', '/a%20b')],
  ['wrong-path', bent('a=1', '%2Fr&', '%2Fr%3Fa%3D1&')],
  ['token-secret-missing', { tokenSecret: '' }],
  ['key-not-encoded', { signingKey: `${CREDENTIALS.secret}&${CREDENTIALS.tokenSecret}` }],
  ['wrong-key', { signingKey: consumerPart + tokenPart }],
  ['wrong-key', { secret: `${CREDENTIALS.secret} ` }],
  ['wrong-order', bent('a=1&a1=2', 'a%3D1%26a1%3D2', 'a1%3D2%26a%3D1')],
  ['wrong-order', bent('a=1&B=2', 'B%3D2%26a%3D1', 'a%3D1%26B%3D2')],
  ['wrong-order', bent('a=2&a=1', 'a%3D1%26a%3D2', 'a%3D2%26a%3D1')],
  ['wrong-order', bent('a%5B=1&a0=2', 'a%255B%3D1%26a0%3D2', 'a0%3D2%26a%255B%3D1')],
  ['wrong-order', bent('a=1&a=2', 'a%3D1%26a%3D2', 'a%3D2%26a%3D1')],
  ['double-encoded', query('a=x%20y', 'a=x%2520y')],
  ['double-encoded', query('a%5B%5D=%2F', 'a%255B%255D=%2F')],
  ['not-encoded', bent('a=x%2Fy', '%252F', '%2F')],
  ['wrong-charset', query('a=%C3%A9', 'a=%E9')],
  ['wrong-charset', query('a=%E9', 'a=%C3%A9')],
  ['wrong-escape-set', bent('a=!*', '%2521%252A', '!*')],
  ['wrong-escape-set', bent('a=~', '~', '%257E')],
  ['value-cut', query('a=x=y=z&b==&c=%3D', 'a=x&b=&c=%3D')],
  ['value-cut', { form: 'a=x==&b=1', signed: { form: 'a=x&b=1' } }],
  ['space-as-plus', query('a=x+y&b=%2B%20', 'a=x%2By&b=%2B%20')],
  ['space-as-plus', { form: 'a=x+y&b=%20', signed: { form: 'a=x%2By&b=%20' } }],
  ['space-as-plus', bent('a=x%20y', '%2520', '%2B')],
  ['space-as-plus', query('a=x%2By', 'a=x+y')],
  ['repeated-names', query('a=1&a=2', 'a=1')],
  ['repeated-names', query('a=1&a=2', 'a[0]=1&a[1]=2')],
  ['repeated-names', { target: '/r?a=1', form: 'a=2&b=3', signed: { form: 'b=3' } }],
  ['form-not-signed', { form: 'a=1', signed: { form: '' } }],
  ['query-not-signed', query('a=1&b=2', '')],
  ['parameter-not-signed', query('a=1&b=&c=', 'a=1')],
  ['parameter-not-signed', bent('', '%26oauth_version%3D1.0', '')],
  ['extra-parameter', query('', 'realm=')],
  ['body-signed-as-form', json({ a: 1, b: 'x y' }, 'a=1&b=x+y')],
  ['body-signed-as-form', json('{"a":[1]}', 'a=[1]')],
  ['body-signed-as-form', json(Buffer.from('a=1'), 'a=1')],
  ['wrong-method', { method: 'POST', signed: { method: 'GET' } }],
  ['wrong-scheme,token-secret-missing', { ...as('https://h.test/r'), tokenSecret: '' }],
  ['wrong-scheme,wrong-path', as('https://h.test/a%40b', '/a@b')],
  ['wrong-scheme,wrong-port', as('https://h.test:443/r')],
  [
    'double-encoded,form-not-signed',
    { target: '/r?a=%20', form: 'b=1', signed: { url: 'http://h.test/r?a=%2520', form: '' } },
  ],
  [
    'query-not-signed,wrong-method',
    { target: '/r?a=%20!&a=%C3%A9~', form: 'b[]=x+y&c=', signed: { url: 'http://h.test/r', method: 'GET' } },
  ],
];

test.each(CASES)('%s is named (case %#), and stays refused', async (codes, call) => {
  const { status, headers, advice } = await refusalOf(request(call), { explain: true });
  expect(status).toBe(401);
  expect(headers['WWW-Authenticate']).toContain(`xoauth_mistake="${codes}"`);
  expect(advice).toMatch(/^The client/);
});

test.each(CASES.filter(([codes]) => !/key|secret/.test(codes)))(
  '%s is named for RSA (case %#)',
  async (codes, call) => {
    const req = request({
      ...call,
      oauth: { oauth_signature_method: 'RSA-SHA256' },
      privateKey: rsaKeys().privateKey,
    });
    expect((await explainSignature(req, { publicKey: rsaKeys().publicKey })).mistakes.join()).toBe(codes);
  },
);

test.each([
  ['with spaces for +', (signature) => signature.replaceAll('+', ' ')],
  ['encoded twice', encode],
  ['in hex', (signature) => Buffer.from(signature, 'base64').toString('hex')],
])('a signature %s is signature-damaged', async (_how, damage) => {
  let oauth;
  do oauth = oauthFor({ url: 'http://h.test/r' });
  while (!oauth.oauth_signature.includes('+'));
  const req = request({
    headers: { authorization: asHeader({ ...oauth, oauth_signature: damage(oauth.oauth_signature) }) },
  });
  expect((await explainSignature(req, SECRETS)).mistakes).toEqual(['signature-damaged']);
});

test('PLAINTEXT and a secret cut at 100 characters are explained too', async () => {
  const plain = request({ oauth: { oauth_signature_method: 'PLAINTEXT' }, tokenSecret: '' });
  expect((await explainSignature(plain, SECRETS)).mistakes).toEqual(['token-secret-missing']);
  const cut = request({ secret: 's'.repeat(100), token: undefined });
  expect((await explainSignature(cut, { consumerSecret: 's'.repeat(128) })).mistakes).toEqual(['wrong-key']);
});

test.each(['wrong&wrong', '&', '', `&${tokenPart}`, tokenPart, `${consumerPart.slice(0, 3)}&${tokenPart}`])(
  'the key "%s" gets no code, so guessing gains nothing',
  async (signingKey) => {
    const { details, advice } = await refusalOf(request({ signingKey }), { explain: true });
    expect(details).not.toHaveProperty('xoauth_mistake');
    expect(advice).toContain('secret probably differs');
  },
);

test('the base string is shown with passwords, verifiers and handles masked', async () => {
  const oauth = { oauth_verifier: 'hide1', oauth_session_handle: 'hide2' };
  const { headers } = await refusalOf(
    request({ form: 'x_auth_password=hide3&user[Password]=hide4&a=shown', oauth, secret: 'x' }),
    { explain: true },
  );
  expect(challengeFields(headers['WWW-Authenticate']).xoauth_base_string).toMatch(
    /^POST&http%3A%2F%2Fh.test%2Fr&a%3Dshown%26/,
  );
  expect(headers['WWW-Authenticate']).not.toMatch(/hide\d/);
});

test.each([30, 3000, 20_000])('work and header stay bounded for a form of %d characters', async (size) => {
  const form = asForm(Array.from({ length: size / 10 }, (_, index) => [`F${index % 50}[]`, 'é ~!+']));
  const hmac = jest.spyOn(crypto, 'createHmac');
  const { headers } = await refusalOf(request({ form, secret: 'x' }), { explain: true });
  const attempts = hmac.mock.calls.length;
  hmac.mockRestore();
  expect(attempts).toBeLessThanOrEqual(4002);
  expect(headers['WWW-Authenticate'].length).toBeLessThan(2500);
});

test('it is off by default, and then tries nothing', async () => {
  const req = request(as('https://h.test/r'));
  const hmac = jest.spyOn(crypto, 'createHmac');
  const { details } = await refusalOf(req);
  const attempts = hmac.mock.calls.length;
  hmac.mockRestore();
  expect({ details, attempts }).toEqual({ details: {}, attempts: 1 });
});

test('explainSignature tells a valid signature, and a wrong body hash', async () => {
  const hashed = (body) => request({ ...json(body), oauth: { oauth_body_hash: hashOf('[]') } });
  expect(await explainSignature(hashed('[]'), SECRETS)).toMatchObject({ valid: true, mistakes: [] });
  expect(await explainSignature(hashed('[1]'), SECRETS)).toMatchObject({
    valid: false,
    advice: expect.stringContaining('oauth_body_hash'),
  });
  await expect(explainSignature(hashed([1]), SECRETS)).rejects.toThrow('captureRawBody');
});

test('a body that is nested too deeply to write out is still a 401', async () => {
  const body = JSON.parse('['.repeat(20_000) + ']'.repeat(20_000));
  expect((await refusalOf(request({ ...json(body), secret: 'x' }), { explain: true })).status).toBe(401);
});

test('a public key that would make each attempt slow is not used', async () => {
  const jwk = crypto.createPublicKey(rsaKeys().publicKey).export({ format: 'jwk' });
  const req = request({ oauth: { oauth_signature_method: 'RSA-SHA1' }, privateKey: rsaKeys().privateKey });
  for (const numbers of [{ e: jwk.n.slice(0, 200) }, { n: jwk.n.slice(0, 340).repeat(5) }]) {
    const publicKey = crypto.createPublicKey({ format: 'jwk', key: { ...jwk, ...numbers } });
    await expect(explainSignature(req, { publicKey })).rejects.toThrow(
      'too long, or has an unusual exponent',
    );
  }
});

test('a request that is too large to explain says so, and tries nothing', async () => {
  const req = request({ form: `a=${'x'.repeat(40_000)}`, signed: { url: 'https://h.test/r' } });
  expect(await explainSignature(req, SECRETS)).toMatchObject({
    mistakes: [],
    advice: expect.stringContaining('too large'),
  });
});

test('the search for a pair stops at its budget', async () => {
  const form = `a=${'x'.repeat(8000)}&b[]=%C3%A9+~!&b[]=`;
  const late = request({ target: '/r?q=1', form, signed: { url: 'http://h.test/r', method: 'GET' } });
  expect((await explainSignature(late, SECRETS)).mistakes).toEqual([]);
});

test.each([
  ['/u/ann%40x.org', '/u/ann@x.org'],
  ['/u/a%2Fb/c', '/u/a/b/c'],
  ['/u/a%2fb', '/u/a/b'],
  ['/f/a%2Fb%2Fc.txt', '/f/a/b/c.txt'],
  ['/u/%7Eann', '/u/~ann'],
  ['/u/%7eann%40x', '/u/~ann@x'],
  ['/t/12%3A00;a=b', '/t/12:00;a=b'],
  ['/t/a%2Cb,c', '/t/a,b,c'],
  ['/u/caf%c3%a9', '/u/caf%C3%A9'],
  ['/u/%41nn', '/u/Ann'],
  ['/u/[a]', '/u/%5Ba%5D'],
  ['/a//b', '/a/b'],
  ['/a/./b', '/a/b'],
])('%s that arrives as %s is refused, and laid to a proxy', async (signed, arrived) => {
  const options = { explain: true, baseUrl: 'https://h.test/api' };
  const { details, advice } = await refusalOf(request(as(`https://h.test/api${signed}`, arrived)), options);
  expect(details.xoauth_mistake).toBe('wrong-path');
  expect(advice).toContain('a proxy probably changed the path');
  expect(advice).not.toMatch(/baseUrl|secret/);
});

test.each([true, false])(
  'with no mistake to name, the advice has the URL and both causes (explain: %s)',
  async (explain) => {
    const options = { explain, baseUrl: 'https://h.test/api' };
    const { advice } = await refusalOf(request(as('https://h.test/api/x/../r', '/r?private=1')), options);
    expect(advice).toMatch(/secret.*checked https:\/\/h.test\/api\/r as the URL.*proxy/);
    const long = await refusalOf(request({ target: `/${'a'.repeat(5000)}`, secret: 'x' }), options);
    expect(long.advice.length).toBeLessThan(500);
  },
);

test.each([
  ['cursor=YWJjZA==', ['value-cut']],
  ['filter=a=b&cursor=YQ%3D%3D&page=2', ['value-cut']],
  ['cursor=YWJjZA%3D%3D', []],
])("?%s, as npm's oauth-1.0a signs it, has the mistakes %j", async (sent, mistakes) => {
  const client = new OAuth({
    consumer: { key: CREDENTIALS.key, secret: CREDENTIALS.secret },
    signature_method: 'HMAC-SHA1',
    hash_function: (base, key) => crypto.createHmac('sha1', key).update(base).digest('base64'),
  });
  const token = { key: CREDENTIALS.token, secret: CREDENTIALS.tokenSecret };
  const signed = client.authorize({ method: 'GET', url: `http://h.test/r?${sent}` }, token);
  const headers = { authorization: client.toHeader(signed).Authorization };
  const explanation = await explainSignature(request({ target: `/r?${sent}`, headers }), SECRETS);
  expect(explanation).toMatchObject({ valid: mistakes.length === 0, mistakes });
});
