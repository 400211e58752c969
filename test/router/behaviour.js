// What the router does on either version of Express.
const helmet = require('helmet');
const { createMemoryStore, createProvider } = require('oauth1-provider');
const { createRouter, formScript } = require('oauth1-provider/router');
const { clientFor, DEMO, statusOf } = require('../support/example');
const { startRouter } = require('../support/router-app');
const { request } = require('../support/signer');
const { Visitor } = require('../support/visitor');

const titleOf = ({ html }) => /<title>(.*)<\/title>/.exec(html)?.[1];

function testRouter(express) {
  const start = (options) => startRouter(express, options);

  test.each([
    [{}, ['read', 'write']],
    [{ scope: 'write' }, ['write']],
    [{ scope: undefined }, []],
  ])('the three legs grant what is ticked (%j), until the consumer revokes', async (choices, scopes) => {
    const { url, client, ask, visitor } = await start();
    const { token, link } = await ask();
    const { verifier } = await visitor.decide(link, choices);
    const signedFetch = client.withToken(await client.getAccessToken(token, { verifier }));
    expect(await (await signedFetch(`${url}/me`)).json()).toEqual(scopes);
    await signedFetch(`${url}/oauth/revoke`, { method: 'POST' });
    expect(await statusOf(signedFetch(`${url}/me`))).toBe('401 token_rejected');
  });

  test('the token endpoints take GET, start no session, and refuse with a form', async () => {
    const { url, send } = await start({ explain: true, realm: 'Photos' });
    expect(await clientFor(url, { tokenMethod: 'GET' }).getRequestToken()).toHaveProperty('token');
    const call = { target: '/oauth/request_token', token: undefined, key: DEMO.consumerKey };
    const wrong = await send(request(call));
    expect(wrong).toMatchObject({
      outcome: '401 signature_invalid',
      text: expect.stringContaining('xoauth_base_string'),
    });
    expect(wrong.report.realm).toBe('Photos');
    expect(/set-cookie/i.test(wrong.head)).toBe(false);
    expect((await send(request({ ...call, oauth: { oauth_version: '2' } }))).outcome).toBe(
      '400 version_rejected',
    );
    expect((await send(request({ ...call, headers: { authorization: undefined } }))).outcome).toBe('401');
  });

  test.each([
    ['https://app.test/cb?a=1', 'https://app.test</bdi>', /^https:\/\/app.test\/cb\?a=1&oauth_token=/],
    ['myapp://done', 'opens <bdi>myapp:</bdi> links', /^myapp:\/\/done\?oauth_token=/],
  ])('the dialog for %s says where it leads, and leads there', async (callback, words, location) => {
    const { ask, visitor } = await start();
    const { link } = await ask({ callback });
    expect((await visitor.open(link)).html).toContain(words);
    expect((await visitor.decide(link)).location).toMatch(location);
    expect((await visitor.decide((await ask({ callback })).link, { cancel: '' })).location).toContain(
      'user_refused',
    );
  });

  test('every page is escaped, uncached and unframed, and has no script but ours', async () => {
    const { provider, ask, visitor } = await start({
      consumer: { name: '"><script>{app}$&', site: 'https://app.test/' },
    });
    await provider.grants.issue(DEMO.consumerKey, { userId: 'ann' });
    const pages = [
      await visitor.open((await ask()).link),
      await visitor.decide((await ask()).link),
      await visitor.decide((await ask()).link, { cancel: '' }),
      await visitor.open('/oauth/apps'),
    ];
    for (const { html } of pages) expect(html).toContain('&quot;&gt;&lt;script&gt;{app}$&amp;');
    expect(pages[0].html).toMatch(/&lt;ann&gt;[^]*See your &lt;photos&gt;/);
    for (const { html, headers } of [...pages, await visitor.open('/oauth/authorize')]) {
      expect(html.replace(formScript.html, '')).not.toMatch(/<script|<photos|<ann|src=|<link/);
      expect(headers.get('cache-control')).toBe('no-store');
      expect(headers.get('x-frame-options')).toBe('DENY');
      expect(headers.get('content-security-policy')).toMatch(/^default-src 'none';.*frame-ancestors 'none'$/);
    }
  });

  test('a link or a form that is no good gets a page that says why', async () => {
    const { url, provider, ask, visitor, clock } = await start();
    const answerOf = async (page) => `${(await page).status} ${titleOf(await page)}`;
    const UNKNOWN = '400 This link is unknown or has been used';
    const [used, open] = [await ask(), await ask()];
    const [usedDialog, dialog] = [await visitor.open(used.link), await visitor.open(open.link)];
    await visitor.submit(usedDialog, '/authorize');
    for (const link of [used.link, '/oauth/authorize?oauth_token=x', '/oauth/authorize'])
      expect(await answerOf(visitor.open(link))).toBe(UNKNOWN);
    expect(await answerOf(visitor.submit(usedDialog, '/authorize'))).toBe(UNKNOWN);
    expect(await answerOf(new Visitor(url).submit(dialog, '/authorize'))).toBe(UNKNOWN);
    visitor.headers = { user: 'bob' };
    expect(await answerOf(visitor.submit(dialog, '/authorize'))).toBe(
      '403 This page was opened for another account',
    );
    await provider.consumers.disable(DEMO.consumerKey);
    expect(await answerOf(visitor.open(open.link))).toBe('400 This request cannot go on');
    clock.offset = 901_000;
    expect(await answerOf(visitor.open(open.link))).toBe('400 This link has expired');
  });

  test("the app's own errors go on to its handlers", async () => {
    const findUser = () => Promise.reject(new Error('The database is down.'));
    const pages = { apps: () => Promise.reject(new Error('No template.')) };
    const { url, provider, client, ask, visitor } = await start({ findUser, pages });
    const { link } = await ask();
    expect((await new Visitor(url, { user: 'broken' }).open(link)).html).toBe('app: Sign-in is down.');
    expect((await new Visitor(url, { user: 'nobody' }).open(link)).html).toMatch(
      /^app: .*has to set req.user/,
    );
    expect((await visitor.open('/oauth/apps')).html).toBe('app: No template.');
    const signedFetch = client.withToken(await provider.grants.issue(DEMO.consumerKey, { userId: 'ann' }));
    expect(await (await signedFetch(`${url}/oauth/revoke`, { method: 'POST' })).text()).toBe(
      'app: The database is down.',
    );
  });

  test("a user revokes an app, and nobody else's form can", async () => {
    const { url, provider, visitor } = await start();
    for (const userId of ['ann', 'ann', 'bob']) await provider.grants.issue(DEMO.consumerKey, { userId });
    const holders = async () => (await provider.grants.page()).items.map(({ userId }) => userId).sort();
    const page = await visitor.open('/oauth/apps');
    const foreign = await new Visitor(url, { user: 'bob' }).open('/oauth/apps');
    for (const attempt of [
      visitor.submit(page, '/revoke', { csrf_token: undefined }),
      visitor.submit(page, '/revoke', { consumer_key: undefined }),
      visitor.submit(foreign, '/revoke'),
      new Visitor(url).submit(page, '/revoke'),
    ])
      expect((await attempt).status).toBe(403);
    expect(await holders()).toEqual(['ann', 'ann', 'bob']);
    expect((await visitor.submit(page, '/revoke')).html).toMatch(/no access any more[^]*No app has access/);
    visitor.headers = { user: 'bob' };
    expect((await visitor.submit(page, '/revoke')).status).toBe(403);
    expect(await holders()).toEqual(['bob']);
  });

  test('only the lifetimes on offer can be had, and the first is the default', async () => {
    const { client, ask, visitor } = await start({ lifetimes: [3600, 2_592_000] });
    expect((await visitor.open((await ask()).link)).html).toMatch(/selected>1 hour<.*>30 days</);
    for (const [choice, seconds] of [
      [undefined, '3600'],
      ['2592000', '2592000'],
    ]) {
      const { token, link } = await ask();
      const { verifier } = await visitor.decide(link, { expires_in: choice });
      expect((await client.getAccessToken(token, { verifier })).params.oauth_authorization_expires_in).toBe(
        seconds,
      );
    }
    for (const choice of ['', '99999999'])
      expect((await visitor.decide((await ask()).link, { expires_in: choice })).status).toBe(400);
  });

  test('no English is left when every text is replaced', async () => {
    let names;
    const first = await start({ pages: { problem: ({ texts }) => (names = Object.keys(texts)).join() } });
    await first.visitor.open('/oauth/authorize');
    const texts = { ...Object.fromEntries(names.map((name) => [name, '字{app}'])), lang: 'ja', dir: 'ltr' };
    const { provider, ask, visitor } = await start({
      texts: () => ({ ...texts, scopeDescriptions: { read: '読', write: '書' } }),
      consumer: { name: '店' },
      lifetimes: [null, 86_400],
    });
    await provider.grants.issue(DEMO.consumerKey, { userId: 'ann', expiresIn: 60 });
    for (const { html } of [
      await visitor.open((await ask()).link),
      await visitor.decide((await ask()).link),
      await visitor.decide((await ask()).link, { cancel: '' }),
      await visitor.open('/oauth/apps'),
      await visitor.open('/oauth/authorize'),
    ]) {
      expect(html).toContain('<html lang="ja"');
      expect(html.replace(/<style>[^]*<\/script>|<[^>]*>|\{app\}/g, '')).not.toMatch(/[a-z]/);
    }
  });

  test("the app's own page gets a model, and keeps helmet's policy but for what stops the redirect", async () => {
    const dialog = (page, _req, res) => res.json(page);
    const { ask, visitor } = await start({
      before: [helmet()],
      pages: { dialog },
      userName: ({ id }) => id.toUpperCase(),
    });
    const { html, headers } = await visitor.open((await ask({ params: { scope: 'read' } })).link);
    const page = JSON.parse(html);
    expect(page).toMatchObject({
      consumer: { name: 'Print Shop' },
      scopes: [{ name: 'read', description: 'See your <photos>' }],
      userName: 'ANN',
    });
    expect(headers.get('content-security-policy')).toMatch(
      /script-src 'self' 'sha256-[^']+';.*frame-ancestors 'none'$/,
    );
    expect(headers.get('content-security-policy')).not.toMatch(/form-action|upgrade|frame-ancestors 'self'/);
    expect((await visitor.open(page.form.action, page.form.fields)).textOf('verifier')).toMatch(/^\w{8}$/);
  });

  test.each([
    ["default-src 'none'", `default-src 'none'; script-src ${formScript.source}; `],
    ["default-src 'self'", `default-src 'self'; script-src 'self' ${formScript.source}; `],
    ["script-src 'unsafe-inline'", "script-src 'unsafe-inline'; "],
    ["script-src-attr 'none'", "script-src-attr 'none'; "],
  ])("the app's policy %s lets its own page run our script, and its own", async (policy, sent) => {
    const setPolicy = (_req, res, next) => {
      res.set('Content-Security-Policy', policy);
      next();
    };
    const { visitor } = await start({ before: [setPolicy], pages: { apps: (page) => page.formScript } });
    const { html, headers } = await visitor.open('/oauth/apps');
    expect(html).toBe(formScript.html);
    expect(headers.get('content-security-policy')).toBe(`${sent}frame-ancestors 'none'`);
  });

  test("it works behind the app's own parsers", async () => {
    const { client, ask, visitor } = await start({
      before: [express.json(), express.urlencoded({ extended: true })],
    });
    const { token, link } = await ask({ params: { scope: 'read' } });
    const { verifier } = await visitor.decide(link);
    expect((await client.getAccessToken(token, { verifier })).params.scope).toBe('read');
  });

  test("its links have baseUrl's path", async () => {
    const { provider, visitor } = await start({ baseUrl: 'https://h.test/v1/' });
    await provider.grants.issue(DEMO.consumerKey, { userId: 'ann' });
    expect((await visitor.open('/oauth/apps')).html).toContain('action="/v1/oauth/apps/revoke"');
  });

  test.each([
    [{ signedIn: undefined }, 'needs signedIn'],
    [{ signedIn: [] }, 'signedIn must be'],
    [{ lifetimes: [0] }, 'lifetimes must be'],
    [{ texts: { alow: 'x' } }, 'no option alow'],
    [{ texts: { lang: 'de_DE' } }, 'lang must be'],
    [{ pages: { consent() {} } }, 'no option consent'],
    [{ baseURL: 'https://h.test' }, 'Did you mean baseUrl?'],
  ])('the option %j throws at start-up', (options, message) => {
    const provider = createProvider({ store: createMemoryStore(), findUser() {} });
    expect(() => createRouter(provider, { signedIn() {}, ...options })).toThrow(message);
    expect(() => createRouter(Promise.resolve(provider), { signedIn() {} })).toThrow('createProvider()');
  });
}

module.exports = { testRouter };
