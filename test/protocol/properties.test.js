const fc = require('fast-check');
const { SIGNATURE_METHODS } = require('oauth1-provider');
const { sign } = require('oauth1-provider/client');
const { outcomeOf } = require('../support/look-ups');
const { CREDENTIALS, FORM, asForm, request, rsaKeys } = require('../support/signer');
const { survivesAnyInput } = require('./parser-property');

const RUNS = { seed: 5849, numRuns: 300 };

const text = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 8 }),
  fc.string({ maxLength: 8 }),
  fc.constantFrom('a', 'a1', 'a-', ''),
);
const bytes = fc.oneof(text, fc.uint8Array({ maxLength: 6 }));
const pairs = (part) => fc.array(fc.tuple(part, part), { maxLength: 5 });
const calls = fc.record({
  path: fc.stringMatching(/^\/[a-zA-Z0-9/~!$&'()*+,;=:@_-]{0,12}$/),
  query: pairs(bytes),
  fields: pairs(bytes),
  method: fc.constantFrom('POST', 'PUT', 'DELETE'),
  signatureMethod: fc.constantFrom(...SIGNATURE_METHODS.filter((name) => name !== 'PLAINTEXT')),
  respell: fc.constantFrom(
    (form) => form,
    (form) => form.replaceAll('%20', '+'),
    (form) => form.replace(/%../g, (escape) => escape.toLowerCase()),
  ),
});

const signed = ({ path, query, fields, method, signatureMethod, respell }) =>
  request({
    method,
    target: `${path}?${respell(asForm(query))}`,
    form: respell(asForm(fields)),
    oauth: { oauth_signature_method: signatureMethod },
    privateKey: rsaKeys().privateKey,
  });

test('what an independent signer signs verifies', () =>
  fc.assert(
    fc.asyncProperty(calls, async (call) => expect(await outcomeOf(signed(call))).toBe('200')),
    RUNS,
  ));

test('any change to a signed part fails', () => {
  const inHeader = (from, to) => (req) => ({
    headers: { ...req.headers, authorization: req.headers.authorization.replace(from, to) },
  });
  const changes = fc.constantFrom(
    () => ({ method: 'PATCH' }),
    (req) => ({ url: `/x${req.url}` }),
    (req, added) => ({ url: `${req.url}&${added}` }),
    (req, added) => ({ body: `${added}&${req.body}` }),
    (req) => ({ body: `${req.body}x` }),
    (req) => ({ headers: { ...req.headers, host: 'h.test:81' } }),
    (req) => ({ headers: { ...req.headers, 'x-forwarded-proto': 'https' } }),
    inHeader('oauth_nonce="', '$&x'),
    inHeader('oauth_timestamp="', '$&0'),
    inHeader('"1.0"', '"1.0a"'),
    inHeader('OAuth ', '$&oauth_extra="", '),
    inHeader('oauth_signature="', '$&%21'),
  );
  const property = fc.asyncProperty(calls, changes, fc.tuple(bytes, bytes), async (call, change, pair) => {
    const req = signed(call);
    expect(await outcomeOf({ ...req, ...change(req, asForm([pair])) })).toBe('401 signature_invalid');
  });
  return fc.assert(property, RUNS);
});

test('what the client signs verifies, wherever it puts the parameters', () => {
  const { key: consumerKey, secret: consumerSecret, token, tokenSecret } = CREDENTIALS;
  const property = fc.asyncProperty(
    pairs(text),
    pairs(text),
    fc.constantFrom('header', 'query', 'body'),
    async (query, fields, placement) => {
      const unsigned = {
        method: 'POST',
        url: `http://h.test/r?${new URLSearchParams(query)}`,
        headers: { 'Content-Type': FORM },
        body: asForm(fields),
      };
      const { url, headers, body } = sign(unsigned, {
        consumerKey,
        consumerSecret,
        token,
        tokenSecret,
        placement,
      });
      expect(await outcomeOf({ method: 'POST', url, headers: { ...headers, host: 'h.test' }, body })).toBe(
        '200',
      );
    },
  );
  return fc.assert(property, RUNS);
});

test('the parsers throw nothing but a refusal', () =>
  fc.assert(survivesAnyInput, { ...RUNS, numRuns: 2000 }));
