// Reloading the dialog and the verifier's page, with a session in a cookie and with one on the server.
const cookieSession = require('cookie-session');
const express = require('express');
const session = require('express-session');
const { createServer } = require('oauth1-provider');
const { DEMO } = require('../support/example');
const { serve } = require('../support/http');
const { startRouter } = require('../support/router-app');
const { Visitor } = require('../support/visitor');

const LONG_CALLBACK = `https://app.test/cb?state=${'x'.repeat(274)}`;
const inCookie = () => cookieSession({ secret: 's' });
const onServer = () => session({ secret: 's', resave: false, saveUninitialized: false });

function signIn(req, _res, next) {
  const id = req.get('user') ?? 'ann';
  req.user = id ? { id } : undefined;
  next();
}

const idOf = ({ html }) => /name="transaction_id" value="(\w+)"/.exec(html)[1];

/** Browsers drop a cookie whose name and value are longer than 4096 bytes. */
async function openWithinLimit(visitor, link) {
  const page = await visitor.open(link);
  for (const [name, value] of visitor.cookies) expect(name.length + value.length).toBeLessThan(4096);
  return page;
}

afterEach(() => jest.restoreAllMocks());

describe.each([
  ['cookie-session', inCookie],
  ['express-session', onServer],
])('the router with %s', (_name, sessions) => {
  async function start() {
    const app = await startRouter(express, { signedIn: [sessions(), signIn] });
    return { ...app, visitor: new Visitor(app.url) };
  }

  test('a reload reuses its transaction, and leaves other dialogs open', async () => {
    const { ask, visitor } = await start();
    const other = await visitor.open((await ask()).link);
    const { link } = await ask({ callback: LONG_CALLBACK });
    const pages = [];
    while (pages.length < 12) pages.push(await openWithinLimit(visitor, link));
    expect(new Set(pages.map(idOf)).size).toBe(1);
    expect((await visitor.submit(pages[0], '/authorize')).location).toContain('oauth_verifier=');
    expect((await visitor.submit(pages[1], '/authorize')).status).toBe(409);
    expect((await visitor.submit(other, '/authorize')).textOf('verifier')).toMatch(/^\w{8}$/);
  });

  test('of many different dialogs, the newest can be answered', async () => {
    const { ask, visitor } = await start();
    const pages = [];
    while (pages.length < 11)
      pages.push(await openWithinLimit(visitor, (await ask({ callback: LONG_CALLBACK })).link));
    const statuses = [];
    for (const page of [...pages.slice(-4), pages[0]])
      statuses.push((await visitor.submit(page, '/authorize')).status);
    // The oldest is shown again.
    expect(statuses).toEqual([302, 302, 302, 302, 200]);
  });

  test('another user gets a transaction of their own', async () => {
    const { ask, visitor } = await start();
    const { link } = await ask();
    const anns = await visitor.open(link);
    visitor.headers = { user: 'bob' };
    const bobs = await visitor.open(link);
    expect((await visitor.submit(anns, '/authorize')).status).toBe(403);
    expect((await visitor.submit(bobs, '/authorize')).status).toBe(200);
  });

  test('a page grants no more than it showed, whatever a reload shows', async () => {
    const { provider, client, ask, visitor } = await start();
    const { token, link } = await ask();
    await provider.consumers.update(DEMO.consumerKey, { scopes: ['read'] });
    const first = await visitor.open(link);
    await provider.consumers.update(DEMO.consumerKey, { scopes: ['read', 'write'] });
    expect((await visitor.open(link)).html).toContain('value="write"');
    const verifier = (await visitor.submit(first, '/authorize', { scope: ['read', 'write'] })).textOf(
      'verifier',
    );
    expect((await client.getAccessToken(token, { verifier })).params.scope).toBe('read');
  });

  describe("the verifier's page", () => {
    async function approve() {
      const app = await start();
      const approved = jest.fn();
      app.provider.on('approved', approved);
      const { token, link } = await app.ask();
      const dialog = await app.visitor.open(link);
      const post = (changes, by = app.visitor) => by.submit(dialog, '/authorize', changes);
      const verifier = (await post()).textOf('verifier');
      return { ...app, token, link, approved, post, verifier };
    }

    test('shows its code again, and decides once', async () => {
      const { client, ask, visitor, token, approved, post, verifier } = await approve();
      await visitor.open((await ask()).link);
      for (const page of [await post(), await post()]) {
        expect(page.textOf('verifier')).toEqual(verifier);
        expect(page.headers.get('cache-control')).toBe('no-store');
      }
      expect(approved).toHaveBeenCalledTimes(1);
      expect((await client.getAccessToken(token, { verifier })).params.scope).toBe('read write');
    });

    test('but not to another user or session, nor for another decision', async () => {
      const { url, visitor, post, verifier } = await approve();
      const pages = [
        await post({}, new Visitor(url)),
        await post({ cancel: '' }),
        await post({ scope: 'read' }),
      ];
      visitor.headers = { user: 'bob' };
      pages.push(await post());
      expect(pages.map(({ status }) => status)).toEqual([400, 409, 409, 403]);
      for (const { html } of pages) expect(html).not.toContain(verifier);
      visitor.headers = {};
      expect((await post()).textOf('verifier')).toBe(verifier);
    });

    test('nor once its link has been opened again', async () => {
      const { visitor, link, post } = await approve();
      expect((await visitor.open(link)).status).toBe(400);
      expect((await post()).status).toBe(400);
    });

    test('nor once the transaction has expired', async () => {
      const { post } = await approve();
      jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 901_000);
      expect((await post()).status).toBe(400);
    });
  });
});

describe('the middleware with cookie-session', () => {
  /** Each call stands for another process of the same app. */
  async function start(callbackURL, issue = () => 'v') {
    const server = createServer();
    server.serializeClient((consumer, done) => done(null, consumer));
    server.deserializeClient((consumer, done) => done(null, consumer));
    const app = express()
      .set('env', 'test')
      .use(inCookie(), signIn, express.urlencoded())
      .get('/', server.userAuthorization({ validate: () => ({ consumer: 'c', callbackURL }) }))
      .get('/', (req, res) => res.send(req.oauth.transactionID))
      .post('/', server.userDecision({ issue }), (req, res) => res.send(req.oauth.verifier));
    return new Visitor((await serve(app)).url);
  }
  const LINK = '/?oauth_token=t';

  test('a reload reuses its transaction, and starts its time again', async () => {
    const visitor = await start(LONG_CALLBACK);
    const [{ html: id }, opened] = [await visitor.open(LINK), Date.now()];
    for (let reloads = 1; reloads <= 12; reloads++) {
      jest.spyOn(Date, 'now').mockReturnValue(opened + reloads * 100_000);
      expect((await openWithinLimit(visitor, LINK)).html).toBe(id);
    }
    expect((await visitor.open('/', { transaction_id: id })).location).toContain('oauth_verifier=v');
  });

  test('a dialog that the cookie cannot hold is an error that says so', async () => {
    const page = await openWithinLimit(await start(LONG_CALLBACK.repeat(11)), LINK);
    expect(page.status).toBe(500);
    expect(page.html).toMatch('does not fit into');
  });

  test('another process shows the code again, and takes no second decision', async () => {
    const issue = jest.fn(() => 'v');
    const [visitor, elsewhere] = [await start('oob', issue), await start('oob', issue)];
    elsewhere.cookies = visitor.cookies;
    const form = { transaction_id: (await visitor.open(LINK)).html };
    await visitor.open('/', form);
    expect((await elsewhere.open('/', { ...form, cancel: '' })).status).toBe(400);
    expect((await elsewhere.open('/', form)).html).toBe('v');
    expect(issue).toHaveBeenCalledTimes(1);
  });

  test('a code is kept for the user who decided, and not at all if that is nobody', async () => {
    const visitor = await start('oob');
    const statusAs = async (user, form) =>
      (await Object.assign(visitor, { headers: { user } }).open('/', form)).status;
    const anonymousForm = async () => ({
      transaction_id: (await Object.assign(visitor, { headers: { user: '' } }).open(LINK)).html,
    });
    const first = await anonymousForm();
    expect(await statusAs('ann', first)).toBe(200);
    expect(await statusAs('bob', first)).toBe(403);
    const second = await anonymousForm();
    expect([await statusAs('', second), await statusAs('', second)]).toEqual([200, 400]);
  });
});
