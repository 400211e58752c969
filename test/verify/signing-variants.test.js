// Requests that depart from the RFC, and are accepted only while all that the app acts on is signed.
const crypto = require('node:crypto');
const methodOverride = require('method-override');
const OAuth = require('oauth-1.0a');
const { explainSignature, TokenStrategy, verifyRequest } = require('oauth1-provider');
const { EXPRESSES, serve } = require('../support/http');
const { lookUps, outcomeOf, refusalOf, tokenGuard } = require('../support/look-ups');
const { CREDENTIALS, encode, hashOf, request } = require('../support/signer');

const WRONG = '401 signature_invalid';
const JSON_TYPE = { 'content-type': 'application/json' };

describe.each(EXPRESSES)('%s', (_name, express) => {
  const start = (...middleware) =>
    serve(
      express()
        .set('env', 'test')
        .use(...middleware, (req, res) => res.json([req.method, req.query.q])),
    );

  test('an override of the method counts if it is signed', async () => {
    const fromForm = methodOverride((req) => req.body?._method);
    const overrides = [methodOverride('_method'), fromForm, methodOverride('X-HTTP-Method-Override')];
    const { send } = await start(express.urlencoded({ extended: false }), overrides, tokenGuard());
    const post = (call) => send(request({ method: 'POST', ...call }));
    const headers = { 'x-http-method-override': 'DELETE' };
    expect((await post({ target: '/r?_method=put' })).text).toBe('["PUT",null]');
    expect((await post({ form: '_method=PUT' })).text).toBe('["PUT",null]');
    expect((await post({ headers, signed: { method: 'DELETE' } })).text).toBe('["DELETE",null]');
    for (const target of ['/r', '/r?_method=PUT', '/r?action=delete'])
      expect((await post({ target, headers })).outcome).toBe(WRONG);
    expect((await post({ target: '/r?_method=PUT', signed: { url: 'http://h.test/r' } })).outcome).toBe(
      WRONG,
    );
    expect(
      (await post({ target: '/r?_method=PUT', method: 'PUT', signed: { method: 'POST' } })).outcome,
    ).toBe(WRONG);
  });

  test.each([
    ['100%', '100%'],
    ['50%+off', '50% off'],
    ['%zz%', '%zz%'],
  ])('?q=%s is signed as the text that the app reads', async (sent, read) => {
    const { send } = await start(tokenGuard({ explain: true }));
    const signed = { url: `http://h.test/r?q=${encode(read)}` };
    expect(JSON.parse((await send(request({ target: `/r?q=${sent}`, signed }))).text)[1]).toBe(read);
    expect((await send(request({ target: `/r?q=x${sent}`, signed }))).outcome).toBe(WRONG);
    expect(await outcomeOf(request({ form: `q=${encode(read)}`, body: `q=${sent}` }))).toBe('200');
  });

  test.each([true, false])(
    'a baseUrl that repeats the mount path is named, with explain: %s',
    async (explain) => {
      const answer = async (baseUrl, call) => {
        const { send } = await start('/app', tokenGuard({ baseUrl, explain }));
        return send(request({ target: '/app/x', ...call }));
      };
      const named = { outcome: WRONG, advice: expect.stringContaining("server's baseUrl ends in /app,") };
      expect(await answer('http://h.test/app')).toMatchObject(named);
      expect(
        await answer('http://h.test/v1/app', { signed: { url: 'http://h.test/v1/app/x' } }),
      ).toMatchObject(named);
      expect((await answer('http://h.test/app', { secret: 'x' })).advice).not.toContain('baseUrl');
      expect(
        (await answer('http://h.test/app', { signed: { url: 'http://h.test/app/app/x' } })).outcome,
      ).toBe('200');
    },
  );

  test('allowUnverifiedBody lets a body hash pass a parser that keeps no bytes, and still verifies a form', async () => {
    const hashed = () =>
      request({ method: 'POST', body: '[1]', headers: JSON_TYPE, oauth: { oauth_body_hash: 'x' } });
    expect((await (await start(express.json(), tokenGuard())).send(hashed())).text).toContain(
      'allowUnverifiedBody',
    );
    const { send } = await start(express.json(), tokenGuard({ allowUnverifiedBody: true }));
    expect((await send(hashed())).outcome).toBe('200');
    expect((await send(request({ form: 'a=1', body: 'a=2' }))).outcome).toBe(WRONG);
  });
});

test.each(['%41%', '%u0041', '\xc3\xa9%'])(
  '?q=%s, which parsers read in different ways, is refused',
  async (sent) => {
    const signed = { url: `http://h.test/r?q=${encode(Buffer.from(sent, 'latin1'))}` };
    expect(await outcomeOf(request({ target: `/r?q=${sent}`, signed }))).toBe('400 parameter_rejected');
  },
);

test('a timestamp with a fraction is signed as sent, and judged by its seconds', async () => {
  const at = (timestamp) => request({ oauth: { oauth_timestamp: timestamp } });
  const outcome = (req) => outcomeOf(req, { now: () => 1_000_000 });
  const req = at('1000.250');
  expect([await outcome(req), await outcome(req)]).toEqual(['200', '401 nonce_used']);
  expect(await outcome(at('1300.9'))).toBe('200');
  expect(await outcome(at('699.9'))).toBe('401 timestamp_refused');
  for (const timestamp of ['1000.', '.5', '1000.5.5', '-1000', '1000,5'])
    expect(await outcome(at(timestamp))).toBe('400 parameter_rejected');
});

test.each(['sha1', 'sha256'])("oauth-1.0a's keyed body hash covers the body, under %s", async (hash) => {
  const client = new OAuth({
    consumer: { key: CREDENTIALS.key, secret: CREDENTIALS.secret },
    signature_method: `HMAC-${hash.toUpperCase()}`,
    hash_function: (text, key) => crypto.createHmac(hash, key).update(text).digest('base64'),
  });
  const outcome = (body) => {
    const call = { method: 'POST', url: 'http://h.test/r', data: '{"a":"é"}', includeBodyHash: true };
    const header = client.toHeader(
      client.authorize(call, { key: CREDENTIALS.token, secret: CREDENTIALS.tokenSecret }),
    );
    return outcomeOf({ method: 'POST', url: call.url, headers: { ...header, ...JSON_TYPE }, body });
  };
  expect(await outcome('{"a":"é"}')).toBe('200');
  expect(await outcome('{"a":"e"}')).toEqual(WRONG);
});

test('under PLAINTEXT the key is no body hash', async () => {
  const key = `${encode(CREDENTIALS.secret)}&${encode(CREDENTIALS.tokenSecret)}`;
  const outcome = (sent) =>
    outcomeOf(
      request({
        method: 'POST',
        body: '[1]',
        oauth: { oauth_signature_method: 'PLAINTEXT', oauth_body_hash: sent },
      }),
      { allowInsecurePlaintext: true },
    );
  expect(await outcome(hashOf('[1]'))).toBe('200');
  expect(await outcome(key)).toEqual(WRONG);
});

describe('a parameter that is signed in the header', () => {
  const scribe = () => request({ oauth: { scope: 'read write' } });
  const options = { headerParameters: ['scope'] };

  test('counts if headerParameters lists it', async () => {
    expect((await verifyRequest(scribe(), { ...lookUps, ...options })).parameters.get('scope')).toBe(
      'read write',
    );
    const unsigned = request();
    unsigned.headers.authorization += ', scope="admin"';
    expect(await outcomeOf(unsigned, options)).toBe(WRONG);
    expect(await outcomeOf(request({ oauth: { dry_run: '1' } }), options)).toBe(WRONG);
  });

  test('is otherwise refused with the name of the option', async () => {
    const advice = expect.stringMatching(/covers scope .*headerParameters.*ScribeJava and Signet/);
    const secrets = { consumerSecret: CREDENTIALS.secret, tokenSecret: CREDENTIALS.tokenSecret };
    for (const explain of [true, false])
      expect((await refusalOf(scribe(), { explain })).advice).toEqual(advice);
    expect(await explainSignature(scribe(), secrets)).toMatchObject({ valid: false, advice });
    expect((await explainSignature(scribe(), { ...secrets, ...options })).valid).toBe(true);
  });
});

test.each([
  [{ headerParameters: 'scope' }, 'headerParameters must be'],
  [{ headerParameters: ['Realm'] }, 'headerParameters must be'],
  [{ allowUnverifiedBody: true, requireBodyHash: true }, 'not both'],
])('the option %j throws at start-up', (options, message) => {
  expect(() => new TokenStrategy({ ...lookUps, ...options })).toThrow(message);
});
