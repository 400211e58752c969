// Shared by the quick property test and `npm run fuzz`.
const assert = require('node:assert');
const fc = require('fast-check');
const { explainSignature, Refusal, verifyRequest } = require('oauth1-provider');

const PIECES = [
  '"',
  '\\',
  ',',
  '=',
  '&',
  ' ',
  '\t',
  '%',
  '%0',
  '%00',
  '%E9',
  '%C3%A9',
  '%zz',
  '+',
  '#',
  '?',
  '[',
  ']',
  '\0',
  '\r\n',
  '\n\n',
  '\ud800',
  'é',
  '日',
  'OAuth ',
  'realm=',
  'oauth_',
  'oauth_token=',
  'oauth_body_hash=',
  'xoauth_a=',
  '__proto__',
  '/',
  ':',
  '1',
];
const noise = fc.string({
  unit: fc.oneof(fc.constantFrom(...PIECES), fc.string({ unit: 'binary', maxLength: 2 })),
  maxLength: 10,
});

/** Mostly the valid text, so that the damage to one part is reached. */
const damaged = (valid) =>
  fc.oneof(
    { weight: 3, arbitrary: fc.constant(valid) },
    {
      weight: 2,
      arbitrary: fc
        .tuple(fc.nat(valid.length), fc.nat(3), noise)
        .map(([at, cut, text]) => valid.slice(0, at) + text + valid.slice(at + cut)),
    },
  );

const requests = fc.record({
  method: fc.constant('POST'),
  url: damaged('/r?a=1&b=%20'),
  headers: fc.record({
    host: damaged('h.test:80'),
    'x-forwarded-host': damaged('p.test'),
    'content-type': damaged('application/x-www-form-urlencoded'),
    authorization: damaged(
      'OAuth realm="r", oauth_consumer_key="k", oauth_nonce="n", oauth_timestamp="1", oauth_signature_method="HMAC-SHA1", oauth_signature="c2ln"',
    ),
  }),
  body: fc.oneof(
    damaged('c=3&d=x+y'),
    fc.dictionary(noise, fc.oneof(noise, fc.array(noise), fc.dictionary(noise, noise))),
  ),
});

function checkRefusal(error) {
  if (!(error instanceof Refusal)) throw error;
  assert.ok(error.status >= 400 && error.status < 500);
  assert.match(error.headers['WWW-Authenticate'] ?? '', /^[ -~]{0,4000}$/);
}

const asText = ({ url, headers, body }) =>
  [
    `POST ${url} HTTP/1.1`,
    ...Object.entries(headers).map((field) => field.join(': ')),
    '',
    typeof body === 'string' ? body : '',
  ].join('\r\n');

const survivesAnyInput = fc.asyncProperty(requests, fc.nat(30), async (req, lot) => {
  const options = {
    findConsumer: () => ({ consumer: 'c', secret: 's' }),
    now: () => 1000,
    lti: true,
    explain: lot === 0,
  };
  await verifyRequest(req, options).then(() => assert.fail('A forgery was accepted.'), checkRefusal);
  if (lot === 1)
    await explainSignature(asText(req), { consumerSecret: 's' }).then(
      ({ valid }) => assert.ok(!valid),
      checkRefusal,
    );
});

module.exports = { survivesAnyInput };
