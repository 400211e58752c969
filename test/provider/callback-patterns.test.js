const { createMemoryStore, createProvider } = require('oauth1-provider');
const { startProvider } = require('../support/provider-app');

/** Where the dialog would send the browser, or the refusal's advice. */
async function callbackFor(callbacks, callback) {
  const { client, provider } = await startProvider({ consumer: { callbacks } });
  return client.getRequestToken({ callback }).then(
    async ({ token }) => (await provider.grants.pending(token)).callbackURL,
    (error) => error.advice,
  );
}

test.each(['/cb/', '/cb/7', '/cb/a/b..c?d=../e', '/cb/ann%40x.org'])(
  'a final /* matches %s',
  async (path) => {
    expect(await callbackFor(['https://app.test/cb/*'], `https://app.test${path}`)).toBe(
      `https://app.test${path}`,
    );
  },
);

test.each([
  ...[
    '',
    'x/',
    '/../out',
    '/%2e%2e/out',
    '/.%2E/out',
    '/..%2fout',
    '/a%2f..%2f..%2fout',
    '/..%5cout',
    '/..;/out',
  ],
  ...['/%252e%252e/out', '/%c0%ae%c0%ae/out', '/\uff0e\uff0e\uff0fout', '/%20../out', '/..\\out', '/%00'],
])('it does not match /cb%s, and the refusal names that', async (rest) => {
  const sent = `https://app.test/cb${rest}`;
  expect(await callbackFor(['https://app.test/cb/*'], sent)).toContain(
    `The callback ${sent} is not registered`,
  );
});

test('it goes with any port on loopback, and with no other host', async () => {
  expect(await callbackFor(['http://127.0.0.1:*/*'], 'http://127.0.0.1:81/a')).toBe('http://127.0.0.1:81/a');
  expect(await callbackFor(['https://app.test/*'], 'https://app.test.evil.test/a')).toMatch('not registered');
});

test.each([
  'https://app.test/*/cb',
  'https://app.test/cb*',
  'https://app.test/cb/**',
  'https://app.test/?a=/*',
  'https://*',
  'app://*',
  '*',
])('%s cannot be registered', async (callback) => {
  await expect(startProvider({ consumer: { callbacks: [callback] } })).rejects.toThrow(/^callbacks: /);
});

test.each([
  [['https://app.test/cb'], /^https:\/\/app.test\/cb$/],
  [['https://app.test/cb', 'oob'], /^oob$/],
  [['https://app.test/a', 'https://app.test/b'], /callback oob is not registered/],
  [['https://app.test/cb/*'], /callback oob is not registered/],
  [['loopback'], /callback oob is not registered/],
])('with %j registered, oob leads to %s', async (callbacks, outcome) => {
  expect(await callbackFor(callbacks, 'oob')).toMatch(outcome);
});

test.each([
  'https://https://a.example/cb',
  'https://https//a.example/cb',
  'https://htps://a.example/cb',
  'https:/a.example/cb',
  'https:///a.example/cb',
  'https://a..example/cb',
  'https://.a.example/cb',
  'https://a,example/cb',
  'https://a.example/cb\u200b',
  'https://a.exam\u00adple/cb',
  'https://a.example/cb\u00a0',
  'https://a.example/cb\u2800',
])('%j does not mean what it shows, and is neither a callback nor a site', async (url) => {
  const { consumers } = createProvider({ store: createMemoryStore(), findUser: () => undefined });
  const { fields } = await consumers
    .register({ name: 'App', site: url, callbacks: [url] })
    .catch((error) => error);
  expect(Object.keys(fields)).toEqual(['site', 'callbacks']);
});
