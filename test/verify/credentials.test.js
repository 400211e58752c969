const crypto = require('node:crypto');
const { inspect } = require('node:util');
const { SIGNATURE_METHODS, TokenStrategy } = require('oauth1-provider');
const { selfSigned } = require('../support/certificate');
const { EXPRESSES, serve } = require('../support/http');
const { guard, outcomeOf, refusalOf } = require('../support/look-ups');
const { CREDENTIALS, asHeader, encode, oauthFor, request, rsaKeys } = require('../support/signer');

const { key, secret, tokenSecret } = CREDENTIALS;
const by = (method, call) =>
  request({ oauth: { oauth_signature_method: method }, privateKey: rsaKeys().privateKey, ...call });
const consumerWith = (keys) => ({
  findConsumer: () => ({ consumer: 'c', ...keys }),
  allowInsecurePlaintext: true,
});
const tokenWith = (record) => ({
  findAccessToken: () => ({ user: 'u', secret: tokenSecret, consumerKey: key, ...record }),
});

test.each(SIGNATURE_METHODS)('%s takes the right key and no other', async (method) => {
  const options = { allowInsecurePlaintext: true };
  expect(await outcomeOf(by(method), options)).toBe('200');
  expect(await outcomeOf(by(method, { secret: 'x', privateKey: selfSigned().key }), options)).toBe(
    '401 signature_invalid',
  );
  expect(await outcomeOf(by(method, { tokenSecret: 'x' }), options)).toBe(
    method.startsWith('RSA') ? '200' : '401 signature_invalid',
  );
});

test('a method can be ruled out by the strategy or for one consumer', async () => {
  for (const method of ['HMAC-MD5', 'hmac-sha1'])
    expect(
      await outcomeOf(
        request({
          headers: { authorization: asHeader({ ...oauthFor({ url: '' }), oauth_signature_method: method }) },
        }),
      ),
    ).toBe('400 signature_method_rejected');
  expect(await outcomeOf(request(), { signatureMethods: ['HMAC-SHA256'] })).toBe(
    '400 signature_method_rejected',
  );
  expect(await outcomeOf(request(), consumerWith({ secret, signatureMethods: ['RSA-SHA1'] }))).toBe(
    '400 signature_method_rejected',
  );
});

test('an unknown consumer or token is refused', async () => {
  expect(await outcomeOf(request({ key: 'other' }))).toBe('401 consumer_key_rejected');
  expect(await outcomeOf(request(), consumerWith({ consumer: undefined, secret }))).toBe(
    '401 consumer_key_rejected',
  );
  expect(await outcomeOf(request({ token: 'other' }))).toBe('401 token_rejected');
  expect(await outcomeOf(request(), tokenWith({ user: null }))).toBe('401 token_rejected');
});

test('a token is held to its consumer, which a lookup by name has to give', async () => {
  expect(await outcomeOf(request(), tokenWith({ consumerKey: 'other' }))).toBe('401 token_rejected');
  await expect(outcomeOf(request(), tokenWith({ consumerKey: undefined }))).rejects.toThrow(
    'must return the consumerKey',
  );
});

describe.each(EXPRESSES)('%s', (_name, express) => {
  async function outcome(req, keys, info) {
    const strategy = new TokenStrategy(
      { allowInsecurePlaintext: true },
      (_key, done) => done(null, 'c', keys),
      (_token, done) => done(null, 'u', tokenSecret, info),
    );
    return (await (await serve(express().use(guard(strategy), (_req, res) => res.end()))).send(req)).outcome;
  }

  test.each(['HMAC-SHA1', 'PLAINTEXT'])('%s is refused for a consumer with no secret', async (method) => {
    const { publicKey } = rsaKeys();
    for (const [keys, guess] of [
      [undefined, 'undefined'],
      [null, 'null'],
      [false, 'false'],
      [{ publicKey }, ''],
      [{ publicKey }, publicKey],
      [publicKey, publicKey],
    ]) {
      expect(await outcome(by(method, { secret: guess }), keys)).toBe('400 signature_method_rejected');
    }
  });

  test("RSA is refused with a token that is not known to be this consumer's", async () => {
    const keys = { publicKey: rsaKeys().publicKey };
    expect(await outcome(by('RSA-SHA1'), keys, {})).toBe('401 token_rejected');
    expect(await outcome(by('RSA-SHA1'), keys, { consumerKey: 'other' })).toBe('401 token_rejected');
    expect(await outcome(by('RSA-SHA1'), keys, { consumerKey: key })).toBe('200');
  });

  test('an empty string, a number or a Buffer is a secret', async () => {
    for (const given of ['', 1234, Buffer.from('bytes')])
      expect(await outcome(request({ secret: String(given) }), given)).toBe('200');
  });
});

test('a token with no secret is refused', async () => {
  expect(await outcomeOf(request({ tokenSecret: '' }), tokenWith({ secret: undefined }))).toBe(
    '401 token_rejected',
  );
  expect(await outcomeOf(request({ tokenSecret: '' }), tokenWith({ secret: '' }))).toBe('200');
});

test('the previous secret works too, unless it is empty', async () => {
  expect(await outcomeOf(request(), consumerWith({ secret: 'new', previousSecret: secret }))).toBe('200');
  expect(await outcomeOf(request({ secret: '' }), consumerWith({ secret, previousSecret: '' }))).toBe(
    '401 signature_invalid',
  );
});

test('only a rightly signed request learns that its token has expired', async () => {
  expect(await outcomeOf(request(), tokenWith({ expiresAt: Date.now() - 1 }))).toBe('401 token_expired');
  expect(await outcomeOf(request(), tokenWith({ expiresAt: NaN }))).toBe('401 token_expired');
  expect(await outcomeOf(request({ secret: 'x' }), tokenWith({ expiresAt: 1 }))).toBe(
    '401 signature_invalid',
  );
  expect(await outcomeOf(request(), tokenWith({ expiresAt: Date.now() + 60_000 }))).toBe('200');
});

describe('RSA', () => {
  test('takes a certificate, a Buffer or a parsed key', async () => {
    const { key: privateKey, cert } = selfSigned();
    for (const publicKey of [cert, Buffer.from(cert), crypto.createPublicKey(cert)])
      expect(await outcomeOf(by('RSA-SHA256', { privateKey }), consumerWith({ publicKey }))).toBe('200');
  });

  test('still verifies with more keys than are kept parsed', async () => {
    const req = by('RSA-SHA1');
    for (let index = 0; index < 1002; index++) {
      expect(
        await outcomeOf(req, {
          ...consumerWith({ publicKey: `${rsaKeys().publicKey}${index}` }),
          allowReplay: true,
        }),
      ).toBe('200');
    }
  });

  test("a missing key is the client's fault, and a bad one the app's", async () => {
    const ec = crypto.generateKeyPairSync('ec', { namedCurve: 'P-256' });
    expect(await outcomeOf(by('RSA-SHA1'), consumerWith({ secret }))).toBe('400 signature_method_rejected');
    await expect(outcomeOf(by('RSA-SHA1'), consumerWith({ publicKey: 'junk' }))).rejects.toThrow('not a PEM');
    await expect(
      outcomeOf(by('RSA-SHA256', { privateKey: ec.privateKey }), consumerWith({ publicKey: ec.publicKey })),
    ).rejects.toThrow('not an RSA key');
  });

  test("a signature may have MIME's line breaks, and no other junk", async () => {
    const rewritten = (rewrite) => {
      const oauth = oauthFor({
        url: 'http://h.test/r',
        oauth: { oauth_signature_method: 'RSA-SHA1' },
        privateKey: rsaKeys().privateKey,
      });
      return request({
        headers: { authorization: asHeader({ ...oauth, oauth_signature: rewrite(oauth.oauth_signature) }) },
      });
    };
    expect(await outcomeOf(rewritten((signature) => signature.replace(/.{76}/g, '$&\r\n')))).toBe('200');
    expect(await outcomeOf(rewritten((signature) => `!${signature}`))).toBe('401 signature_invalid');
  });
});

test('signatures are compared by timingSafeEqual', async () => {
  const compare = jest.spyOn(crypto, 'timingSafeEqual').mockReturnValue(false);
  const outcomes = [
    await outcomeOf(request()),
    await outcomeOf(by('PLAINTEXT'), { allowInsecurePlaintext: true }),
  ];
  compare.mockRestore();
  expect(outcomes).toEqual(['401 signature_invalid', '401 signature_invalid']);
});

test.each(['HMAC-SHA1', 'PLAINTEXT'])(
  'a refusal of %s holds no secret, and not the expected signature',
  async (method) => {
    const call = {
      url: 'http://h.test/r',
      oauth: { oauth_signature_method: method, oauth_nonce: 'n', oauth_timestamp: '1' },
    };
    const refusal = await refusalOf(request({ ...call, tokenSecret: 'x' }), {
      explain: true,
      allowInsecurePlaintext: true,
      now: () => 1000,
    });
    const shown = inspect(refusal, { depth: null, showHidden: true });
    expect(refusal.problem).toBe('signature_invalid');
    for (const hidden of [secret, tokenSecret, oauthFor(call).oauth_signature]) {
      for (const spelling of [hidden, encode(hidden), encode(encode(hidden))])
        expect(shown).not.toContain(spelling);
    }
  },
);
