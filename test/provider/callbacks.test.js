const { statusOf } = require('../support/example');
const { CALLBACK, startProvider } = require('../support/provider-app');

const REGISTERED = [
  CALLBACK,
  'http://127.0.0.1:*/done',
  'http://localhost:8000/cb',
  'myapp://oauth/done',
  'com.example.app:/cb',
];

const asking = async (callback, callbacks = REGISTERED) =>
  statusOf((await startProvider({ consumer: { callbacks } })).client.getRequestToken({ callback }));

test.each([
  `${CALLBACK}?any=query`,
  'HTTPS://APP.test:443/cb',
  'http://127.0.0.1:54321/done',
  'http://localhost:8000/cb',
  'myapp://oauth/done?a=1',
  'com.example.app:/cb',
])('%s matches', async (callback) => {
  expect(await asking(callback)).toBe('200');
});

test.each([
  'oob',
  'http://app.test/cb',
  'https://app.test:8443/cb',
  'https://app.test/cb/',
  'https://app.test/cb/../x',
  'https://app.test.evil.test/cb',
  'https://sub.app.test/cb',
  'https://app.test@evil.test/cb',
  'https://evil.test@app.test/cb',
  'https://app.test\\cb',
  'https://app.test/c\nb',
  '//app.test/cb',
  'http://127.0.0.1:1/other',
  'http://localhost:8001/cb',
  'myapp://other/done',
  'javascript:alert(1)',
  `${CALLBACK}?\u202emoc.knab`,
])('%j does not', async (callback) => {
  expect(await asking(callback)).toBe('400 parameter_rejected');
});

test('a callback has at most 2000 characters', async () => {
  expect(await asking(`${CALLBACK}?${'a'.repeat(2000)}`)).toBe('400 parameter_rejected');
});

test('"loopback" stands for any URL on a loopback host', async () => {
  for (const callback of ['http://localhost:1/a', 'https://[::1]/b?c'])
    expect(await asking(callback, ['loopback'])).toBe('200');
  for (const callback of ['loopback', 'http://127.0.0.1.evil.test/', 'app://localhost/'])
    expect(await asking(callback, ['loopback'])).toBe('400 parameter_rejected');
});

test('with no oauth_callback, the only registered one is used', async () => {
  const { client, open } = await startProvider({ consumer: { callbacks: [CALLBACK] } });
  expect((await open(await client.getRequestToken({ callback: '' }))).body.callbackURL).toBe(CALLBACK);
  for (const callbacks of [[], [CALLBACK, 'oob'], ['loopback'], ['http://localhost:*/']])
    expect(await asking('', callbacks)).toBe('400 parameter_absent');
});

test('a callback given at the dialog is never followed', async () => {
  const { client, open, answer } = await startProvider();
  const planted = { oauth_callback: 'https://evil.test/' };
  await answer(await open(await client.getRequestToken({ callback: CALLBACK }), planted), planted).expect(
    'Location',
    /^https:\/\/app.test\/cb\?/,
  );
  await answer(await open(await client.getRequestToken(), planted), planted).expect(200);
});

test.each([{}, { cancel: 1 }])(
  'a callback that is withdrawn while the dialog is open is not followed (%j)',
  async (fields) => {
    const { provider, consumer, client, open, answer } = await startProvider();
    const dialog = await open(await client.getRequestToken({ callback: CALLBACK }));
    await provider.consumers.update(consumer.key, { callbacks: ['oob'] });
    await answer(dialog, fields).expect(401);
  },
);

test('a blocked host is refused at registration, and for consumers that have it already', async () => {
  const { store, consumer, secret } = await startProvider();
  const { provider, clientWith } = await startProvider({
    store,
    blockedHosts: ['App.test', 'bücher.test', '203.0.113.9'],
    consumer: { callbacks: ['https://notapp.test/'] },
  });
  expect(
    await statusOf(
      clientWith({ consumerKey: consumer.key, consumerSecret: secret }).getRequestToken({
        callback: CALLBACK,
      }),
    ),
  ).toBe('400 parameter_rejected');
  for (const callback of [
    'https://www.app.test./',
    'https://xn--bcher-kva.test/',
    'http://[::ffff:203.0.113.9]/',
  ]) {
    await expect(provider.consumers.register({ name: 'n', callbacks: [callback] })).rejects.toThrow(
      'blocked host',
    );
  }
});

test.each([
  'javascript:alert(1)',
  'data:text/html,x',
  'file:///etc/passwd',
  'microsoft-edge:https://app.test/',
  'app.test/cb',
  'localhost:3000/cb',
  'https://app.test:*/cb',
  'https://*.app.test/',
  'https://u:p@app.test/',
  'https://app.test/\u202emoc.knab',
  'myapp://\u2067done',
  'https://app.test/?\u200f',
])('%s cannot be registered', async (callback) => {
  const { provider } = await startProvider();
  await expect(provider.consumers.register({ name: 'n', callbacks: [callback] })).rejects.toMatchObject({
    fields: { callbacks: expect.stringContaining(callback) },
  });
});

test.each([
  ['https://elsewhere.test/done?a=1', '200'],
  ['com.example.app:/cb', '200'],
  ['oob', '200'],
  ['javascript:alert(1)', '400 parameter_rejected'],
  ['https://u:p@app.test/', '400 parameter_rejected'],
  ['https://*.app.test/', '400 parameter_rejected'],
  ['any', '400 parameter_rejected'],
])('under the callback any, %s gets %s', async (callback, outcome) => {
  expect(await asking(callback, ['any'])).toBe(outcome);
});
