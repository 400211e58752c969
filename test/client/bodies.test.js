const { text } = require('node:stream/consumers');
const NpmFormData = require('form-data');
const { createClient, sign } = require('oauth1-provider/client');
const { serve } = require('../support/http');

const CONSUMER = { consumerKey: 'k', consumerSecret: 's' };

async function start() {
  const bodies = [];
  const { url } = await serve(async (req, res) => res.end(String(bodies.push(await text(req)))));
  const client = createClient({ ...CONSUMER, requestTokenUrl: url });
  return { client, bodies, post: (body, headers) => client.fetch(url, { method: 'POST', body, headers }) };
}

test("a body of npm's form-data is refused, and each way that the error names works", async () => {
  const { post, bodies } = await start();
  const [form, global] = [new NpmFormData(), new FormData()];
  for (const one of [form, global]) one.append('title', 'Pier');
  await expect(post(form, form.getHeaders())).rejects.toThrow('form.getBuffer()');
  await post(form.getBuffer(), form.getHeaders());
  await post(global);
  expect(bodies).toEqual(Array(2).fill(expect.stringMatching(/name="title"\r\n\r\nPier/)));
});

test.each([
  [{ a: 1 }],
  [[{ a: 1 }]],
  [Object.create(null)],
  [new Map()],
  [Promise.resolve('a')],
  [new (class Note {})()],
])('%p is sent neither as a body nor as a parameter', async (value) => {
  const { client, post, bodies } = await start();
  await expect(post(value, { 'content-type': 'application/json' })).rejects.toThrow('JSON.stringify');
  await expect(client.getRequestToken({ params: { filter: value } })).rejects.toThrow('filter');
  expect(() => sign({ url: 'https://h.test/' }, { ...CONSUMER, oauth: { xoauth_a: value } })).toThrow(
    'xoauth_a',
  );
  expect(bodies).toEqual([]);
});

test('what fetch knows, and an object with a text of its own, are sent', async () => {
  const { post, bodies } = await start();
  const bytes = new TextEncoder().encode('a');
  const own = [
    new Blob(['a'], { type: 'text/plain;charset=UTF-8' }),
    bytes,
    bytes.buffer,
    { toString: () => 'a' },
  ];
  for (const body of [...own, '[object Object]']) await post(body);
  expect(bodies).toEqual(['a', 'a', 'a', 'a', '[object Object]']);
});

test('a host beyond ASCII is still taken after many calls', () => {
  const options = { ...CONSUMER, requestTokenUrl: 'https://é.test/' };
  expect(() => Array.from({ length: 50_000 }, () => createClient(options))).not.toThrow();
});
