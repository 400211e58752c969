const { sign } = require('oauth1-provider/client');
const { oauth1 } = require('../support/command');
const { startExample } = require('../support/example');
const { Visitor } = require('../support/visitor');

const SECRETS = { consumerSecret: 'cs', tokenSecret: 'ts' };
const signed = sign(
  { url: 'https://api.test/trips?passengers=2' },
  { consumerKey: 'k', token: 't', ...SECRETS },
);
const RAW = `GET /trips?passengers=2 HTTP/1.1\nHost: api.test\nAuthorization: ${signed.headers.authorization}`;

let example, visitor;
beforeAll(async () => {
  example = await startExample();
  visitor = await new Visitor(example.url).signIn();
});

const check = async (values) =>
  visitor.submit(await visitor.open('/console'), '/console/check', {
    request: RAW,
    origin: 'https://api.test',
    ...SECRETS,
    ...values,
  });

test('the checker shows the base string that was signed', async () => {
  const { html, textOf } = await check();
  expect(html).toContain('Valid signature');
  expect(textOf('base-string')).toEqual(signed.baseString);
});

test.each(['origin', 'consumerSecret', 'tokenSecret'])(
  'it asks for an empty %s, and gives no verdict',
  async (name) => {
    const { html } = await check({ [name]: '' });
    expect([...html.matchAll(/id="(\w+)-note" class="error"/g)].map(([, field]) => field)).toEqual([name]);
    expect(html).not.toMatch(/id="verdict"|proxy/);
  },
);

test('it takes the URL that oauth1 sign prints', async () => {
  const { stdout } = await oauth1('sign https://api.test/trips?a=1 -c k -C cs -t t -T ts'.split(' '));
  expect((await check({ request: stdout, origin: '' })).html).toContain('Valid signature');
});

test.each([
  (url) => `curl '${url}' -H 'Authorization: ${signed.headers.authorization}'`,
  (url) => `GET ${url}\nAuthorization: ${signed.headers.authorization}`,
])('an origin from the last check does not override a whole URL: %#', async (pasted) => {
  const right = await check({ request: pasted(signed.url), origin: 'https://other.test' });
  const wrong = await check({ request: pasted(signed.url.replace('api.', 'other.')) });
  expect(right.html).toMatch(/Valid signature[^]*value="" id="origin"/);
  expect(wrong.html).toContain('Invalid signature');
});

const RSA = RAW.replace(/HMAC-SHA\d+/, 'RSA-SHA1');

test.each([
  ['request', { request: 'hello' }],
  ['origin', { origin: 'api.test' }],
  ['publicKey', { request: RSA }],
  ['publicKey', { request: RSA, publicKey: 'no key' }],
  ['consumerSecret', { consumerSecret: '', publicKey: 'a key' }],
])('an error stands at its own field, %s', async (name, values) => {
  const { html } = await check(values);
  expect(html.match(/\w+(?=-note" class="error")/g)).toEqual([name]);
});

test('the console marks where it cuts a long answer', async () => {
  const owner = await new Visitor(example.url).signUp('collector');
  for (let count = 0; count < 15; count++)
    await owner.submit(await owner.open('/photos'), '/photos', { title: 'x'.repeat(200) });
  const { html } = await owner.submit(await owner.open('/console'), '/console/start');
  const { location } = await owner.decide(/href="([^"]*)">Open the dialog/.exec(html)[1]);
  const page = await owner.submit(await owner.open(location), '/console/exchange');
  expect(page.html).not.toContain('Cut here');
  expect((await owner.submit(page, '/console/call', { path: '/api/photos' })).html).toMatch(
    /\[Cut here. \d+ more/,
  );
});

test('a step shows its answer first, a field on each line', async () => {
  const { html } = await visitor.submit(await visitor.open('/console'), '/console/start');
  expect(html).toMatch(/200 OK\n\n(?:\w+=\w+\n?){4}<[^]*POST http[^]*POST&amp;http/);
});

test.each([
  ['GET', '/api/nothing', 404, null],
  ['DELETE', '/api/me', 405, 'GET, HEAD'],
  ['PUT', '/api/photos', 405, 'GET, HEAD, POST'],
])('%s %s gets JSON', async (method, path, status, allow) => {
  const answer = await fetch(example.url + path, { method });
  expect(answer.status).toEqual(status);
  expect(answer.headers.get('allow')).toEqual(allow);
  expect(await answer.json()).toEqual({ error: expect.any(String) });
});

test('an image over the limit gets an error in its form, which keeps the title', async () => {
  const body = new FormData();
  body.set('_csrf', /name="_csrf" value="(\w+)"/.exec((await visitor.open('/photos')).html)[1]);
  body.set('title', 'Too large');
  body.set('image', new Blob([Buffer.alloc(1024 * 1024 + 1)]), 'a.png');
  const headers = { cookie: `photos.sid=${visitor.cookies.get('photos.sid')}` };
  const answer = await fetch(`${example.url}/photos`, { method: 'POST', body, headers });
  expect(answer.status).toBe(400);
  expect(await answer.text()).toMatch(/value="Too large"[^]*class="error"[^<]*at most 1 MB/);
  expect((await visitor.open('/photos')).html).not.toContain('Too large');
});
