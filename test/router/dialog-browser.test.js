// What only a browser shows of the dialog: a pop-up's opener, and what a reload sends.
const cookieSession = require('cookie-session');
const express = require('express');
const session = require('express-session');
const helmet = require('helmet');
const { AuthorizationError, createServer } = require('oauth1-provider');
const { launchBrowser, openPage } = require('../support/browser');
const { serve } = require('../support/http');
const { describeWith, onPath } = require('../support/programs');
const { asAnn, startRouter } = require('../support/router-app');

const sessions = () => session({ secret: 's', resave: false, saveUninitialized: false });

describeWith({ chromium: onPath('chromium') })('the dialog in a browser', () => {
  let browser;
  beforeAll(async () => (browser = await launchBrowser()));
  afterAll(() => browser.close());

  test("with cookie-session, the dialog and the verifier's page can be reloaded", async () => {
    const { ask } = await startRouter(express, { signedIn: [cookieSession({ secret: 's' }), asAnn] });
    const { page, press } = await openPage(browser);
    await page.goto((await ask({ callback: `https://app.test/cb?state=${'x'.repeat(274)}` })).link);
    for (let reloads = 0; reloads < 6; reloads++) await page.reload();
    await page.goto((await ask()).link);
    await press('Allow');
    const verifier = await page.textContent('#verifier');
    await page.reload();
    expect(await page.textContent('#verifier')).toBe(verifier);
  });

  /** Opens the link from the consumer's site, presses the button if any, and says where the pop-up ends. */
  async function popUp(linkFor, button) {
    const consumer = await serve((_req, res) => res.setHeader('Content-Type', 'text/html').end('Consumer'));
    const link = await linkFor(`${consumer.url}/done`);
    const { page } = await openPage(browser);
    await page.goto(consumer.url);
    const [popup] = await Promise.all([
      page.context().waitForEvent('page'),
      page.evaluate(`void window.open(${JSON.stringify(link)})`),
    ]);
    await popup.waitForLoadState();
    if (button)
      await Promise.all([popup.waitForEvent('load'), popup.getByRole('button', { name: button }).click()]);
    const end = { url: popup.url(), hasOpener: await popup.evaluate('window.opener !== null') };
    await page.context().close();
    return end;
  }
  const endsAt = (part) => ({ url: expect.stringContaining(part), hasOpener: true });

  describe("a pop-up of the router's, under helmet", () => {
    const linkOf = (ask) => async (callback) => (await ask({ callback })).link;

    test.each([
      ['Allow', 'oauth_verifier='],
      ['Deny', 'user_refused'],
    ])('keeps its opener after %s', async (button, part) => {
      const { ask } = await startRouter(express, { before: [helmet()] });
      expect(await popUp(linkOf(ask), button)).toEqual(endsAt(part));
    });

    test('keeps it on a problem page', async () => {
      const { url } = await startRouter(express, { before: [helmet()] });
      expect(await popUp(() => `${url}/oauth/authorize?oauth_token=x`)).toEqual(endsAt('/authorize'));
    });

    test.each([
      ['keeps', { crossOriginOpenerPolicy: false }, true],
      ['loses', {}, false],
    ])('%s it through a sign-in page with helmet(%j)', async (_verb, options, hasOpener) => {
      const signInPage = await serve(
        express().use(helmet(options), (req, res) => res.redirect(`${req.query.next}&user=ann`)),
      );
      const requireLogin = (req, res, next) => {
        if (req.query.user) req.session.user = { id: req.query.user };
        req.user = req.session.user;
        if (req.user) next();
        else res.redirect(`${signInPage.url}/?next=${encodeURIComponent(url + req.originalUrl)}`);
      };
      const { url, ask } = await startRouter(express, { signedIn: [helmet(), sessions(), requireLogin] });
      expect(await popUp(linkOf(ask), 'Allow')).toEqual({ ...endsAt('oauth_verifier='), hasOpener });
    });
  });

  describe("a pop-up of the middleware's, under helmet", () => {
    const linkWith = (token) => async (callbackURL) => {
      const server = createServer();
      server.serializeClient((consumer, done) => done(null, consumer));
      server.deserializeClient((consumer, done) => done(null, consumer));
      const refusal = new AuthorizationError('', 'token_used');
      const validate = (_token, done) =>
        done(token === 'used' && refusal, 'c', token === 'oob' ? token : callbackURL);
      const issue = () => (token === 'late' ? Promise.reject(refusal) : 'v');
      const showDialog = (req, res) =>
        res.send(`<form method="post" action="/?transaction_id=${req.oauth.transactionID}">
          <button>Allow</button><button name="cancel">Deny</button></form>`);
      const app = express()
        .use(helmet({ contentSecurityPolicy: false }), sessions(), express.urlencoded())
        .get('/', server.userAuthorization(validate), showDialog)
        .post('/', server.userDecision({ issue }), (req, res) => res.send(req.oauth.verifier))
        .use(server.errorHandler({ mode: 'indirect' }));
      return `${(await serve(app)).url}/?oauth_token=${token}`;
    };

    test.each([
      ['good', 'Allow', 'oauth_verifier=v'],
      ['good', 'Deny', 'user_refused'],
      ['oob', 'Allow', 'transaction_id'],
      ['used', undefined, 'token_used'],
      ['late', 'Allow', 'token_used'],
    ])('keeps its opener for a %s token, after %s', async (token, button, part) => {
      expect(await popUp(linkWith(token), button)).toEqual(endsAt(part));
    });
  });
});
