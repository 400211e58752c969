const helmet = require('helmet');
const { createMemoryStore, createProvider } = require('oauth1-provider');
const { createRouter } = require('oauth1-provider/router');
const { DEMO, statusOf } = require('../support/example');
const { EXPRESSES } = require('../support/http');
const { startRouter } = require('../support/router-app');
const { Visitor } = require('../support/visitor');

const CALLBACK = 'https://app.test/cb';
const { consumerKey } = DEMO;

describe.each(EXPRESSES)('skipDialog on %s', (_name, express) => {
  async function start(options) {
    const app = await startRouter(express, { skipDialog: ({ isGranted }) => isGranted, ...options });
    const { provider, client, visitor, ask } = app;
    const grant = (approval) => provider.grants.issue(consumerKey, { userId: 'ann', ...approval });
    async function visit({ scope = 'read', callback = CALLBACK } = {}) {
      const { token, link } = await ask({ callback, params: { scope } });
      const page = await visitor.open(link);
      const exchange = () => client.getAccessToken(token, { callbackUrl: page.location });
      return { ...page, link, exchange };
    }
    const newest = async () => (await provider.grants.list({ userId: 'ann' })).at(-1);
    return { ...app, grant, visit, newest };
  }

  test("a second sign-in goes straight to the callback, with the dialog's events and headers", async () => {
    const skipDialog = jest.fn(async ({ isGranted }) => isGranted);
    const { provider, grant, visit, visitor } = await start({ skipDialog, before: [helmet()] });
    const events = [];
    for (const name of ['approved', 'refused']) provider.on(name, (event) => events.push(event));
    await grant();
    const { status, headers, link, exchange } = await visit();
    expect(status).toBe(302);
    expect((await exchange()).params.scope).toBe('read');
    expect(Object.fromEntries(headers)).toMatchObject({
      'cache-control': 'no-store',
      'x-frame-options': 'DENY',
    });
    expect(headers.has('cross-origin-opener-policy')).toBe(false);
    expect((await visitor.open(link)).html).toContain('has been used');
    expect(events).toMatchObject([{ userId: 'ann', scopes: ['read'] }, { problem: 'token_rejected' }]);
    expect(skipDialog.mock.calls).toMatchObject([
      [{ consumer: { key: consumerKey }, user: { id: 'ann' }, scopes: ['read'], req: { method: 'GET' } }],
    ]);
  });

  test('only one live grant of this user to this consumer, with all the scopes, counts', async () => {
    const { provider, grant, visit, visitor, clock } = await start();
    const { consumer } = await provider.consumers.register({ name: 'Other', scopes: ['read', 'write'] });
    await provider.grants.issue(consumer.key, { userId: 'ann' });
    await grant({ userId: 'bob' });
    await grant({ expiresIn: 30 });
    clock.offset = 30_000;
    await visitor.decide((await visit()).link);
    expect((await visit()).status).toBe(200);
    for (const scope of ['read', 'write']) await grant({ scopes: [scope] });
    expect((await visit({ scope: 'read write' })).status).toBe(200);
    expect((await visit()).status).toBe(302);
  });

  test('a scope that the consumer loses or regains meanwhile is not granted', async () => {
    const setScopes = (...scopes) => app.provider.consumers.update(consumerKey, { scopes });
    const app = await start({
      skipDialog: ({ isGranted, scopes }) =>
        scopes.push('write') && setScopes('read', 'write').then(() => isGranted),
    });
    await app.grant({ scopes: ['read'] });
    const { token, link } = await app.ask({ callback: CALLBACK });
    await setScopes('read');
    const { location } = await app.visitor.open(link);
    expect((await app.client.getAccessToken(token, { callbackUrl: location })).params.scope).toBe('read');
  });

  test('only true skips, and an error approves nothing', async () => {
    const skipDialog = jest.fn();
    const { url, visit, visitor } = await start({ skipDialog });
    for (const answer of [undefined, 1, 'true', {}, Promise.resolve('yes')]) {
      skipDialog.mockReturnValueOnce(answer);
      expect((await visit()).status).toBe(200);
    }
    skipDialog.mockRejectedValueOnce(new Error('No list.'));
    const { html, link } = await visit();
    expect(html).toBe('app: No list.');
    skipDialog.mockReturnValue(true);
    expect((await new Visitor(url, { user: 'broken' }).open(link)).html).toBe('app: Sign-in is down.');
    expect((await visitor.open('/oauth/authorize?oauth_token=a&oauth_token=b')).status).toBe(400);
    expect((await visitor.open(link)).status).toBe(302);
  });

  test("a callback on the user's device gets the dialog, in every spelling", async () => {
    const hosts =
      `localhost LOCALHOST. app.localhost ｌocalhost localhost.localdomain ip6-localhost 127.0.0.1 127.9
      2130706433 0x7f.1 0177.0.0.1 127.0.0.1. 0 0.0.0.0 [::] [0:0:0:0:0:0:0:1] [::ffff:127.0.0.1] [::ffff:0.0.0.0]
      [::127.0.0.1]`.split(/\s+/);
    const local = [
      'oob',
      'myapp://done',
      'com.app:/done',
      'httpsx://app.test/',
      ...hosts.map((host) => `https://${host}/`),
    ];
    const remote = ['HTTPS://localhost.app.test/', 'http://127.0.0.1.app.test/', 'https://notlocalhost/'];
    const { visit } = await start({ skipDialog: () => true, consumer: { callbacks: [...local, ...remote] } });
    const skipped = [];
    for (const callback of [...local, ...remote]) {
      if ((await visit({ callback })).status !== 200) skipped.push(callback);
    }
    expect(skipped).toEqual(remote);
  });

  test('a HEAD, a prefetch, an image and a frame approve nothing', async () => {
    const { url, ask } = await start({ skipDialog: () => true });
    const { link } = await ask({ callback: CALLBACK });
    expect((await fetch(link, { method: 'HEAD', redirect: 'manual' })).status).toBe(200);
    for (const headers of [
      { 'sec-purpose': 'prefetch;prerender' },
      { purpose: 'prefetch' },
      { 'x-purpose': 'preview' },
      { 'x-moz': 'prefetch' },
      { 'sec-fetch-dest': 'image' },
      { 'sec-fetch-dest': 'iframe' },
    ])
      expect((await new Visitor(url, headers).open(link)).status).toBe(200);
    expect((await new Visitor(url, { 'sec-fetch-dest': 'document' }).open(link)).status).toBe(302);
  });

  test.each([
    [86_400, 800],
    [600, 240],
  ])('a grant of %i s is not outlived, even by an exchange after %i s', async (expiresIn, wait) => {
    const { grant, visit, newest, clock } = await start();
    await grant({ expiresIn: 30 });
    const { expiresAt: end } = await grant({ expiresIn });
    const [late, tooLate] = [await visit(), await visit()];
    clock.offset = wait * 1000;
    await late.exchange();
    expect((await newest()).expiresAt).toBeLessThanOrEqual(end);
    expect((await newest()).expiresAt).toBeGreaterThan(end - 110_000);
    clock.offset += 101_000;
    expect(await statusOf(tooLate.exchange())).toMatch(/^401 token_/);
    clock.offset = expiresIn * 1000 - 9000;
    expect((await visit()).status).toBe(200);
  });

  test.each([
    [undefined, false, null],
    [undefined, true, null],
    [[60, 3600], false, 60],
    [[60, 3600], true, 3600],
    [[60, null], true, null],
  ])('with the lifetimes %j and isGranted %s, the grant lasts %s', async (lifetimes, isGranted, seconds) => {
    const { grant, visit, newest, clock } = await start({ lifetimes, skipDialog: () => true });
    if (isGranted) await grant();
    clock.offset = 1000;
    await (await visit()).exchange();
    const { createdAt, expiresAt } = await newest();
    expect(expiresAt && (expiresAt - createdAt) / 1000).toBe(seconds);
  });

  test('a grant that is revoked at that moment leads to the dialog, and to no approval', async () => {
    const skipDialog = ({ isGranted }) =>
      app.provider.grants.revoke({ userId: 'ann', consumerKey }).then(() => isGranted);
    const app = await start({ skipDialog });
    const approved = jest.fn();
    app.provider.on('approved', approved);
    await app.grant({ expiresIn: 60 });
    const page = await app.visit();
    expect(page.status).toBe(200);
    expect(approved.mock.calls).toEqual([]);
    app.clock.offset = 120_000;
    expect((await app.visitor.submit(page, '/authorize')).location).toContain('oauth_verifier=');
  });
});

test('skipDialog is checked at start-up', () => {
  const provider = createProvider({ store: createMemoryStore(), findUser() {} });
  expect(() => createRouter(provider, { signedIn() {}, skipDialog: true })).toThrow('must be a function');
  const imitation = { ...Object.fromEntries(Object.entries(provider)), grants: {} };
  expect(() => createRouter(imitation, { signedIn() {}, skipDialog() {} })).toThrow('{ ...provider }');
});

test("a scope in the dialog's link narrows a skipped dialog too", async () => {
  const { visitor, ask, client } = await startRouter(require('express'), { skipDialog: () => true });
  const { token, link } = await ask({ callback: 'https://app.test/cb' });
  const { location } = await visitor.open(`${link}&scope=read`);
  expect((await client.getAccessToken(token, { callbackUrl: location })).params.scope).toBe('read');
});

test('a revocation that never ended holds the skipping up only until it is repeated', async () => {
  const store = createMemoryStore();
  const { provider, ask, visitor } = await startRouter(require('express'), {
    store,
    skipDialog: ({ isGranted }) => isGranted,
  });
  const { consumerKey } = DEMO;
  async function signIn() {
    await provider.grants.issue(consumerKey, { userId: 'ann' });
    return (await visitor.open((await ask({ callback: 'https://app.test/cb' })).link)).status;
  }
  await new Promise((hasBegun) => {
    jest.spyOn(store.grants, 'page').mockImplementationOnce(() => new Promise(() => hasBegun()));
    provider.grants.revoke({ consumerKey });
  });
  expect(await signIn()).toBe(200);
  await provider.grants.revoke({ consumerKey });
  expect(await signIn()).toBe(302);
});
