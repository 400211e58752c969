const { IncomingMessage } = require('node:http');
const querystring = require('node:querystring');
const { Readable } = require('node:stream');
const { explainSignature } = require('oauth1-provider');
const { outcomeOf } = require('../support/look-ups');
const { CREDENTIALS, FORM, asForm, hashOf, oauthFor, request } = require('../support/signer');

const WRONG = '401 signature_invalid';
const SHAPES = 'a plain { method, url, headers, body }';
const bytesOf = (text) => new TextEncoder().encode(text);

const signedInQuery = (form) => ({
  method: 'POST',
  url: `/r?${asForm(Object.entries(oauthFor({ method: 'POST', url: 'http://h.test/r', form })))}`,
});

const HEADERS = {
  'lower case': { host: 'h.test', 'content-type': FORM },
  capitals: { Host: 'h.test', 'Content-Type': FORM },
  'lists of one': { host: ['h.test'], 'content-type': [FORM], accept: undefined, 'x-odd': {} },
  'two spellings': { host: 'h.test', Host: 'h.test', 'content-type': 'text/plain', 'Content-Type': FORM },
  Headers: new Headers({ host: 'h.test', 'content-type': FORM }),
  'a Map': new Map(Object.entries({ Host: 'h.test', 'CONTENT-TYPE': FORM })),
};

const BODIES = {
  'a string': (text) => text,
  'a Buffer': (text) => Buffer.from(text),
  'a part of a Uint8Array': (text) => bytesOf(`xx${text}yy`).subarray(2, -2),
  'a DataView': (text) => new DataView(bytesOf(text).buffer),
  'an ArrayBuffer': (text) => bytesOf(text).buffer,
  URLSearchParams: (text) => new URLSearchParams(text),
  'a parsed form': (text) => querystring.parse(text),
};

describe.each(Object.entries(HEADERS))('with headers in %s', (_how, headers) => {
  test.each(Object.entries(BODIES))('a form as %s has to be signed', async (_what, bodyOf) => {
    expect(await outcomeOf({ ...signedInQuery('amount=9'), headers, body: bodyOf('amount=9') })).toBe('200');
    expect(await outcomeOf({ ...signedInQuery(), headers, body: bodyOf('amount=9') })).toBe(WRONG);
    expect(await outcomeOf({ ...signedInQuery(), headers, body: bodyOf('') })).toBe('200');
  });
});

test('URLSearchParams are a form without a Content-Type too', async () => {
  const rest = { headers: { host: 'h.test' }, body: new URLSearchParams('amount=9') };
  expect(await outcomeOf({ ...signedInQuery('amount=9'), ...rest })).toBe('200');
  expect(await outcomeOf({ ...signedInQuery(), ...rest })).toBe(WRONG);
});

test.each([Buffer.from('amount=9'), 'amount=9'])(
  'a form in rawBody alone has to be signed',
  async (rawBody) => {
    const rest = { headers: HEADERS.capitals, rawBody };
    expect(await outcomeOf({ ...signedInQuery('amount=9'), ...rest })).toBe('200');
    expect(await outcomeOf({ ...signedInQuery(), ...rest })).toBe(WRONG);
  },
);

test.each([Buffer.alloc(0), ''])('an empty rawBody does not vouch for a parsed form', async (rawBody) => {
  expect(await outcomeOf({ ...signedInQuery(), headers: HEADERS.capitals, rawBody, body: { a: '9' } })).toBe(
    WRONG,
  );
});

class Hidden {
  #amount = 9;
  get amount() {
    return this.#amount;
  }
}

test.each([
  ['a Node stream', () => Readable.from(['amount=9'])],
  ['a web stream', () => new Blob(['amount=9']).stream()],
  ['a Blob', () => new Blob(['amount=9'])],
  ['FormData', () => new FormData()],
  ['a Map', () => new Map([['amount', '9']])],
  ['a promise', () => Promise.resolve('amount=9')],
  ['an object with only getters', () => new Hidden()],
])('%s as the body is an error once it has to be verified, and never "no body"', async (_what, create) => {
  const post = (call) => request({ method: 'POST', body: create(), ...call });
  await expect(outcomeOf(post({ form: '' }))).rejects.toThrow(SHAPES);
  await expect(outcomeOf(post({ oauth: { oauth_body_hash: hashOf('') } }))).rejects.toThrow(SHAPES);
  expect(await outcomeOf(post(), { requireBodyHash: true })).toBe('400 parameter_absent');
  expect(await outcomeOf(post())).toBe('200');
});

test.each([
  ['nothing', undefined],
  ['a string', 'GET /r HTTP/1.1'],
  ['no headers', { method: 'GET', url: '/r' }],
  ['rawHeaders', { ...request(), headers: ['Host', 'h.test'] }],
  ['headers that only get()', { ...request(), headers: { get: () => FORM } }],
  ['a header that is an object', request({ headers: { 'content-type': { type: FORM } } })],
  ['a URL object', { ...request(), url: new URL('http://h.test/r') }],
  ['a form that is a number', request({ form: '', body: 9 })],
  ['a Lambda event', { httpMethod: 'GET', path: '/r', headers: request().headers }],
  ['a method under another name', { ...request(), method: undefined, httpMethod: 'DELETE' }],
  ['a stream that is no request', Readable.from([])],
  ['a Request for a file', new Request('file:///r')],
])('%s is a TypeError that says what is taken', async (_what, req) => {
  await expect(outcomeOf(req)).rejects.toMatchObject({
    name: 'TypeError',
    message: expect.stringContaining(SHAPES),
  });
});

test('a whole URL gives scheme and host, has to agree with Host, and does not prove TLS', async () => {
  const whole = (headers, oauth) => ({
    ...request({ signed: { url: 'https://a.test/r?a=1' }, headers, oauth }),
    url: 'https://a.test/r?a=1',
  });
  expect(await outcomeOf(whole({ host: undefined }))).toBe('200');
  expect(await outcomeOf(whole({ host: 'a.test:443' }))).toBe('200');
  expect(await outcomeOf(whole({ host: 'b.test' }))).toBe('400 parameter_rejected');
  expect(await outcomeOf(whole({ host: undefined }, { oauth_signature_method: 'PLAINTEXT' }))).toBe(
    '400 signature_method_rejected',
  );
});

test("an adapter's stream that calls itself complete is not taken for empty", async () => {
  const imitation = (members) => {
    const { headers, ...rest } = request({ form: '', headers: { 'content-length': '8' } });
    return Object.assign(new IncomingMessage({}), rest, { headers, complete: true }, members);
  };
  function _read() {
    this.push('amount=9');
    this.push(null);
  }
  expect(await outcomeOf(imitation({ body: undefined, _read }))).toBe(WRONG);
  expect(await outcomeOf(imitation({ body: { amount: '9' } }))).toBe(WRONG);
});

test('explainSignature takes the same shapes', async () => {
  const { method, url, headers, body } = request({ form: 'a=1' });
  const secrets = { consumerSecret: CREDENTIALS.secret, tokenSecret: CREDENTIALS.tokenSecret };
  const fetched = new Request(`https://h.test${url}`, { method, headers, body });
  expect((await explainSignature(fetched, secrets)).mistakes).toEqual(['wrong-scheme']);
  expect((await explainSignature({ method, url, headers: new Headers(headers), body }, secrets)).valid).toBe(
    true,
  );
});
