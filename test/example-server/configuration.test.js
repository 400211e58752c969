const { randomBytes } = require('node:crypto');
const { clientFor, launchExample, startExample, statusOf } = require('../support/example');
const { scratchFolder } = require('../support/programs');
const { Visitor } = require('../support/visitor');

const newKey = () => randomBytes(32).toString('base64');
const PRODUCTION = {
  NODE_ENV: 'production',
  PUBLIC_URL: 'https://photos.test',
  SESSION_SECRET: newKey(),
  ENCRYPTION_KEYS: newKey(),
};
const failure = (message) => ({ code: 1, stdout: '', stderr: expect.stringContaining(message) });

test('by default it prints the demo credentials and explains a wrong signature', async () => {
  const { url, stdout } = await startExample();
  expect(stdout).toMatch(/demo \/ demo-password[^]*demo-key \/ demo-secret/);
  await expect(clientFor(url, { consumerSecret: 'demo-secret ' }).getRequestToken()).rejects.toMatchObject({
    details: { xoauth_mistake: 'wrong-key' },
  });
});

test('in production it has no demo, no explanations and a Secure cookie', async () => {
  const { url, stdout, client } = await startExample(PRODUCTION);
  const visitor = await new Visitor(url).signUp('ann');
  expect((await new Visitor(url).open('/login')).headers.get('set-cookie')).toContain('; Secure');
  expect(stdout).not.toContain('demo');
  expect(await statusOf(client.getRequestToken())).toBe('401 consumer_key_rejected');
  await expect(clientFor(url, { consumerKey: 'api-console' }).getRequestToken()).rejects.toMatchObject({
    details: expect.not.objectContaining({ xoauth_base_string: expect.anything() }),
  });
  expect((await visitor.submit(await visitor.open('/console'), '/console/start')).html).toMatch(
    /200 OK[^]*POST https:\/\/photos.test\/oauth\/request_token/,
  );
});

test("links and signatures carry PUBLIC_URL's path", async () => {
  const { url } = await startExample({ PUBLIC_URL: 'https://photos.test/shop/' });
  const throughProxy = (target, init) => fetch(target.replace('https://photos.test/shop', url), init);
  expect(
    await statusOf(clientFor('https://photos.test/shop', { fetch: throughProxy }).getRequestToken()),
  ).toBe('200');
  expect((await fetch(`${url}/photos`, { redirect: 'manual' })).headers.get('location')).toBe(
    '/shop/login?next=%2Fphotos',
  );
  expect(await (await fetch(url)).text()).not.toMatch(/(href|src)="(?!\/shop)/);
});

test.each([
  [{ NODE_ENV: 'production' }, 'Production needs PUBLIC_URL, SESSION_SECRET, ENCRYPTION_KEYS'],
  [{ ...PRODUCTION, SESSION_SECRET: 'short' }, 'at least 32'],
  [{ PORT: 'abc' }, 'PORT must be'],
  [{ PUBLIC_URL: 'photos.test' }, 'PUBLIC_URL must'],
  [{ ENCRYPTION_KEYS: 'abc' }, 'not 32 bytes'],
])('it refuses to start with %j', async (env, message) => {
  expect(await launchExample(env).ended).toEqual(failure(message));
});

test('its data outlives restarts and a rotation of keys, but never goes into production with the demo', async () => {
  const [DATA_DIR, old] = [scratchFolder(), newKey()];
  const first = await startExample({ DATA_DIR, ENCRYPTION_KEYS: old });
  const token = await first.accessToken();
  await first.stop('SIGTERM');
  expect(await launchExample({ DATA_DIR, ENCRYPTION_KEYS: newKey() }).ended).toEqual(
    failure('Wrong encryption key'),
  );
  for (const ENCRYPTION_KEYS of [`${PRODUCTION.ENCRYPTION_KEYS},${old}`, PRODUCTION.ENCRYPTION_KEYS]) {
    const { url, client, stop } = await startExample({ DATA_DIR, ENCRYPTION_KEYS });
    expect(await statusOf(client.withToken(token)(`${url}/api/me`))).toBe('200');
    await stop('SIGTERM');
  }
  expect(await launchExample({ ...PRODUCTION, DATA_DIR }).ended).toEqual(failure('demo accounts'));
});

test('RATE_LIMIT holds at the token endpoints and at sign-in, whatever X-Forwarded-For says', async () => {
  const { url, client } = await startExample({ RATE_LIMIT: '2' });
  const tokenCalls = [];
  const signIns = [];
  for (const sender of [1, 2, 3]) {
    tokenCalls.push(await statusOf(client.getRequestToken()));
    const visitor = new Visitor(url, { 'x-forwarded-for': `127.0.0.${sender}` });
    signIns.push((await visitor.submit(await visitor.open('/login'), '/login')).status);
  }
  expect({ tokenCalls, signIns }).toEqual({
    tokenCalls: ['200', '200', '429 rate_limited'],
    signIns: [401, 401, 429],
  });
});

test('in production PLAINTEXT needs TLS', async () => {
  const { url } = await startExample({ ...PRODUCTION, PUBLIC_URL: 'http://photos.test' });
  expect(await statusOf(clientFor(url, { signatureMethod: 'PLAINTEXT' }).getRequestToken())).toBe(
    '400 signature_method_rejected',
  );
});
