const cookieSession = require('cookie-session');
const session = require('express-session');
const { createMemoryStore, createProvider } = require('oauth1-provider');
const { createRouter } = require('oauth1-provider/router');
const { clientFor, DEMO, statusOf } = require('../support/example');
const { EXPRESSES } = require('../support/http');
const { asAnn, startRouter } = require('../support/router-app');
const { Visitor } = require('../support/visitor');

const LIST = '/oauth/developer';
const DETAILS = { name: 'Mine', callbacks: ' https://mine.test/cb \r\n\r\noob' };
const everybody = () => true;
const pageOf = (key) => `${LIST}/consumer?${new URLSearchParams({ key })}`;
const hidden = ({ html }, name) => new RegExp(`name="${name}" value="([^"]*)"`).exec(html)[1];
const faultsOn = ({ html }) => [...html.matchAll(/id="(\w+)-fault"/g)].map(([, field]) => field);

describe.each(EXPRESSES)("the developer's pages on %s", (_name, express) => {
  async function start(developers, options) {
    const app = await startRouter(express, {
      developers: { allow: everybody, scopes: ['read'], ...developers },
      ...options,
    });
    const { url, visitor, provider, clock } = app;
    async function register(changes) {
      const page = await visitor.submit(await visitor.open(LIST), '/developer', { ...DETAILS, ...changes });
      return { ...page, key: page.textOf('consumer-key'), secret: page.textOf('consumer-secret') };
    }
    const post = async (route, key, changes) =>
      visitor.submit(await visitor.open(pageOf(key)), `/${route}?${new URLSearchParams({ key })}`, changes);
    const now = () => Date.now() + clock.offset;
    const call = (consumerKey, consumerSecret) =>
      statusOf(clientFor(url, { consumerKey, consumerSecret, now }).getRequestToken());
    const owned = () => provider.consumers.list({ ownerId: 'ann' });
    return { ...app, register, post, call, owned };
  }

  test('they are off by default', async () => {
    expect((await (await startRouter(express)).visitor.open(LIST)).status).toBe(404);
  });

  test('a developer registers, edits, rotates with an overlap and removes', async () => {
    const { provider, visitor, clock, register, post, call, owned } = await start();
    const events = [];
    for (const name of ['registered', 'changed', 'rotated', 'removed'])
      provider.on(name, ({ fields = [] }) => events.push([name, ...fields].join(' ')));
    const { key, secret } = await register({ ownerId: 'bob', key: 'chosen', flows: 'lti' });
    expect(key).toHaveLength(24);
    expect(await call(key, secret)).toBe('200');
    expect(await owned()).toMatchObject([
      { key, callbacks: ['https://mine.test/cb', 'oob'], scopes: ['read'], flows: [] },
    ]);
    expect((await post('consumer', key, { name: 'Ours', scopes: undefined })).html).toContain(
      'have been saved',
    );
    expect(await owned()).toMatchObject([
      { name: 'Ours', scopes: [], callbacks: ['https://mine.test/cb', 'oob'] },
    ]);

    expect((await post('rotate', key, { overlap: '99999999' })).status).toBe(400);
    const second = (await post('rotate', key, { overlap: '3600' })).textOf('consumer-secret');
    expect(await call(key, secret)).toBe('200');
    expect(await call(key, second)).toBe('200');
    expect((await visitor.open(pageOf(key))).html).toContain('previous secret works until');
    clock.offset = 3_600_000;
    expect(await call(key, secret)).toBe('401 signature_invalid');
    expect((await visitor.open(pageOf(key))).html).not.toContain('previous secret');
    await post('rotate', key, { overlap: '0' });
    expect(await call(key, second)).toBe('401 signature_invalid');

    expect(faultsOn(await post('remove', key))).toEqual(['confirm']);
    expect((await post('remove', key, { confirm: 'yes' })).html).toMatch(/has been removed[^]*no app yet/);
    expect(events).toEqual(['registered', 'changed name scopes', 'rotated', 'rotated', 'removed']);
  });

  test('a secret is in no session, and its form is good for a day', async () => {
    const store = new session.MemoryStore();
    const signedIn = [session({ store, secret: 's', resave: false, saveUninitialized: false }), asAnn];
    const { visitor, clock, register, owned } = await start({}, { signedIn, nonceStore: undefined });
    const { key, secret } = await register();
    const list = await visitor.open(LIST);
    expect(JSON.stringify([list, await visitor.open(pageOf(key)), store.sessions])).not.toContain(secret);
    const statusWith = async (changes) =>
      (await visitor.submit(list, '/developer', { ...DETAILS, ...changes })).status;
    expect(await statusWith()).toBe(200);
    expect(await statusWith({ name: 'Second' })).toBe(200);
    expect(await statusWith({ form_nonce: undefined })).toBe(403);
    clock.offset = 86_400_000;
    expect(await statusWith({ name: 'Late' })).toBe(403);
    expect(await owned()).toHaveLength(3);
  });

  test('every route asks allow, checks the form, and knows only own consumers', async () => {
    const allow = jest.fn(async () => true);
    const { url, provider, visitor, register } = await start({ allow });
    const { key } = await register();
    const before = await provider.consumers.list();
    const bob = new Visitor(url, { user: 'bob' });
    const [annsPage, bobsPage] = [await visitor.open(LIST), await bob.open(LIST)];
    expect(bobsPage.html).not.toContain(key);
    const formFrom = (page) => ({
      ...DETAILS,
      name: 'Changed',
      confirm: 'yes',
      csrf_token: hidden(page, 'csrf_token'),
      form_nonce: hidden(page, 'form_nonce'),
    });
    const postsTo = (target) =>
      ['consumer', 'rotate', 'remove'].map((route) => `${LIST}/${route}?key=${target}`);
    const statuses = async (answers) => [
      ...new Set((await Promise.all(answers)).map(({ status }) => status)),
    ];

    for (const target of [key, DEMO.consumerKey, 'none', '%00', `${key}&key=${key}`]) {
      const posts = postsTo(target).map((path) => bob.open(path, formFrom(bobsPage)));
      expect(await statuses([bob.open(postsTo(target)[0]), ...posts])).toEqual([404]);
    }
    const paths = [LIST, ...postsTo(key)];
    for (const form of [formFrom(bobsPage), DETAILS])
      expect(await statuses(paths.map((path) => visitor.open(path, form)))).toEqual([403]);
    for (const answer of [false, 'yes', undefined]) {
      allow.mockResolvedValue(answer);
      const posts = paths.map((path) => visitor.open(path, formFrom(annsPage)));
      expect(await statuses([visitor.open(LIST), visitor.open(pageOf(key)), ...posts])).toEqual([403]);
    }
    allow.mockRejectedValue(new Error('No roles.'));
    expect((await visitor.open(LIST)).html).toBe('app: No roles.');
    expect(allow.mock.calls[0]).toMatchObject([{ id: 'ann' }, { method: 'GET' }]);
    expect(await provider.consumers.list()).toEqual(before);
  });

  test('a wrong form keeps what was typed, as text, and says which field', async () => {
    const { register, post, owned } = await start({}, { providerOptions: { blockedHosts: ['evil.test'] } });
    const { key } = await register();
    const before = await owned();
    for (const send of [register, (changes) => post('consumer', key, changes)]) {
      for (const [field, value] of [
        ['name', ' '],
        ['site', 'mine.test'],
        ['callbacks', 'javascript:alert(1)'],
        ['callbacks', 'https://a.EVIL.test./cb'],
        ['callbacks', 'htps://mine.test/cb'],
        ['callbacks', 'myapp://done'],
        ['callbacks', 'https://mine.test/cb,https://mine.test/other'],
        ['callbacks', 'https://mine.test/cb?a=1, oob'],
        ['callbacks', ' '],
        ['callbacks', Array.from({ length: 101 }, (_, n) => `https://mine.test/${n}`).join('\n')],
        ['scopes', 'write'],
      ]) {
        const page = await send({ [field]: value });
        expect(page.status).toBe(400);
        expect(faultsOn(page)).toEqual([field]);
      }
      const page = await send({ name: '"><b>', callbacks: 'oob\n</textarea><b>', scopes: undefined });
      expect(page.textOf('callbacks')).toBe('oob\n</textarea><b>');
      expect(page.textOf('callbacks-fault')).toMatch('callback </textarea><b> cannot');
      expect(page.html).toContain('value="&quot;&gt;&lt;b&gt;"');
      expect(page.html).not.toMatch(/<b>| checked/);
      expect((await send({ name: ['a', 'b'] })).status).toBe(400);
    }
    expect(await owned()).toEqual(before);
  });

  test.each([
    [undefined, 20],
    [2, 2],
  ])('with maxConsumersPerOwner %s, simultaneous posts make %i', async (maxConsumersPerOwner, limit) => {
    const { visitor, register, owned } = await start({}, { providerOptions: { maxConsumersPerOwner } });
    await visitor.open(LIST);
    const pages = await Promise.all(Array.from({ length: limit + 3 }, () => register()));
    const refused = pages.filter(({ status }) => status === 400);
    expect((await owned()).length).toEqual(limit);
    expect(refused.flatMap(faultsOn)).toEqual(['limit', 'limit', 'limit']);
    expect(refused[0].html).toContain('value="Mine"');
  });

  test("a scheme with a dot and a comma in a query pass, and so does a consumer's earlier callback", async () => {
    const { provider, register, post, owned } = await start();
    const callbacks = ['com.example.app:/done', 'https://mine.test/cb?fields=a,b', 'http://127.0.0.1:*/cb'];
    const { key } = await register({ callbacks: callbacks.join('\n') });
    expect(await owned()).toMatchObject([{ callbacks }]);
    await provider.consumers.update(key, { callbacks: ['myapp://done'] });
    await post('consumer', key, { callbacks: 'myapp://done\noob' });
    expect(await owned()).toMatchObject([{ callbacks: ['myapp://done', 'oob'] }]);
  });

  test('an edit leaves what the operator has set, whatever the key', async () => {
    const { provider, post, owned } = await start();
    const key = '../a b&c/?';
    const given = { key, secret: 's', name: 'Old', ownerId: 'ann', signatureMethods: ['HMAC-SHA256'] };
    await provider.consumers.import({ ...given, scopes: ['write'], disabled: true });
    const page = await post('consumer', key, { name: 'New', scopes: 'read', disabled: 'false' });
    expect(page.html).toMatch(/has disabled this app[^]*also lets it ask to:<\/p><ul><li>Add photos/);
    await post('rotate', key);
    expect(await owned()).toMatchObject([
      { name: 'New', scopes: ['write', 'read'], signatureMethods: ['HMAC-SHA256'], disabled: true },
    ]);
  });

  test('with needsApproval, nothing that is new or changed is ever stored as enabled', async () => {
    const store = createMemoryStore();
    const { provider, register, post, call, owned } = await start({ needsApproval: true }, { store });
    const [insert, replace] = ['insert', 'replace'].map((method) => jest.spyOn(store.consumers, method));
    const { key, secret, html } = await register();
    expect(insert.mock.calls).toMatchObject([[{ disabled: true }]]);
    expect(html).toContain('waiting for approval');
    expect(await call(key, secret)).toBe('401 consumer_key_rejected');
    await post('consumer', key);
    expect(await owned()).toMatchObject([{ disabled: true }]);
    await provider.consumers.enable(key);
    await post('consumer', key, DETAILS);
    await post('rotate', key);
    expect(await call(key, secret)).toBe('200');
    for (const change of [
      { name: 'Bank' },
      { site: 'https://bank.test' },
      { callbacks: 'oob' },
      { scopes: undefined },
    ]) {
      await provider.consumers.enable(key);
      replace.mockClear();
      expect((await post('consumer', key, change)).html).toContain('waiting for approval');
      expect(replace.mock.calls).toMatchObject([[{ disabled: true }]]);
    }
  });

  test('an edit does not undo a disabling that comes between its read and its write', async () => {
    const store = createMemoryStore();
    const { provider, register, post, owned } = await start({}, { store });
    const { key } = await register();
    jest.spyOn(store.consumers, 'replace').mockImplementationOnce(async (next) => {
      await provider.consumers.disable(key);
      return store.consumers.replace(next);
    });
    await post('consumer', key, { name: 'New' });
    expect(await owned()).toMatchObject([{ name: 'New', disabled: true }]);
  });

  test("every link and redirect has baseUrl's path in place of proxyPrefix", async () => {
    const { url, visitor } = await start({}, { baseUrl: 'https://h.test/v1', proxyPrefix: '/oauth' });
    const asked = new Set();
    visitor.send = (target, init) => {
      asked.add(target.pathname);
      return fetch(url + target.pathname.replace(/^\/v1/, '/oauth') + target.search, init);
    };
    const created = await visitor.submit(await visitor.open('/v1/developer'), '/developer', DETAILS);
    const own = await visitor.open(/href="([^"]*)/.exec(created.html)[1]);
    const query = `?key=${created.textOf('consumer-key')}`;
    const pages = [
      created,
      own,
      await visitor.open('/v1/developer'),
      await visitor.open('/v1/developer/consumer'),
    ];
    for (const route of ['consumer', 'rotate', 'remove'])
      pages.push(await visitor.submit(own, `/${route}${query}`, { confirm: 'yes' }));
    const links = pages.flatMap(({ html }) => html.match(/(?<=(?:href|action)=")[^"]*/g));
    expect([...asked, ...links].filter((link) => !link.startsWith('/v1/developer'))).toEqual([]);
  });

  test('texts and templates can be replaced, also with a session in a cookie', async () => {
    let names;
    const pages = { developer: ({ texts }) => (names = Object.keys(texts)).join() };
    await (await start({}, { pages })).visitor.open(LIST);
    const texts = { ...Object.fromEntries(names.map((name) => [name, '字'])), lang: 'ja', dir: 'ltr' };
    const { visitor, register, post } = await start(
      { needsApproval: true },
      {
        texts: { ...texts, scopeDescriptions: { read: '読' } },
        signedIn: [cookieSession({ secret: 's' }), asAnn],
      },
    );
    const created = await register({ name: '店' });
    for (const { html } of [
      created,
      await register({ name: '', site: 'x', callbacks: 'x', scopes: 'x' }),
      await post('consumer', created.key),
      await post('rotate', created.key),
      await visitor.open(pageOf('none')),
    ])
      expect(html.replace(/<(style|script|code|dd|textarea)[^]*?<\/\1>|<[^>]*>/g, '')).toMatch(
        /^[^a-z]*字[^a-z]*$/,
      );
  });
});

test.each([
  [true, 'takes an options object'],
  [{ allow: true }, 'allow must be'],
  [{}, 'needs allow'],
  [{ allow: undefined }, 'needs allow'],
  [{ allow: everybody, scopes: ['toString'] }, "the provider's scopes"],
  [{ allow: everybody, needsApproval: 'no' }, 'needsApproval must be'],
  [{ allow: everybody, needApproval: true }, 'no option'],
])('developers: %j throws at start-up', (developers, message) => {
  const provider = createProvider({ store: createMemoryStore(), findUser() {} });
  expect(() => createRouter(provider, { signedIn() {}, developers })).toThrow(message);
});
