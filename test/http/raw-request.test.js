const { explainSignature } = require('oauth1-provider');
const { headOf } = require('../support/http');
const { CREDENTIALS, hashOf, request } = require('../support/signer');

const SECRETS = { consumerSecret: CREDENTIALS.secret, tokenSecret: CREDENTIALS.tokenSecret };
const rawOf = (call) => headOf(request(call)) + (request(call).body ?? '');
const XML = '<a>\n</a>\n';

const SAMPLES = {
  'a GET': rawOf({ target: '/r?a=1' }),
  'a form': rawOf({ form: 'a=1&b=%C3%A9' }),
  'a hashed body': rawOf({ method: 'POST', body: XML, oauth: { oauth_body_hash: hashOf(XML) } }),
  'a chunked form': rawOf({
    form: 'a=1&b=2',
    body: '3\r\na=1\r\n4\r\n&b=2\r\n0\r\n\r\n',
    headers: { 'transfer-encoding': 'chunked' },
  }),
  'an absolute URL': rawOf({
    target: 'https://h.test/r',
    headers: { host: undefined },
    signed: { url: 'https://h.test/r' },
  }),
};

const EDITS = {
  'as sent': (raw) => raw,
  'with LF': (raw) => raw.replaceAll('\r\n', '\n'),
  'with CRLF throughout': (raw) => raw.replace(/\r?\n/g, '\r\n'),
  'among blank lines': (raw) => `\ufeff\n \n${raw}\n\n`,
  'with a folded header': (raw) => raw.replaceAll('", ', '",\r\n    '),
};

describe.each(Object.entries(SAMPLES))('%s', (_name, raw) => {
  test.each(Object.entries(EDITS))('verifies %s', async (_how, edit) => {
    expect(await explainSignature(edit(raw), SECRETS)).toMatchObject({ valid: true });
  });
});

test.each([
  ...['hello there', '1 /r', 'GET /a b', 'GET /a HTTP/1.1 b'].map((raw) => [raw, 'not an HTTP request']),
  ['POST /r HTTP/1.1\nHost: h\na=1', 'Line 3 is not a header'],
  ['GET /r HTTP/1.1\nHost: h\n\nAuthorization: OAuth a="1"', 'blank line stands among the headers'],
  ['POST /r HTTP/1.1\nTransfer-Encoding: chunked\n\n5\nab', 'incomplete'],
])('%j is refused with the reason', async (raw, reason) => {
  await expect(explainSignature(raw, SECRETS)).rejects.toThrow(reason);
});
