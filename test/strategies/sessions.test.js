const session = require('express-session');
const {
  createMemoryStore,
  createProvider,
  LtiStrategy,
  TokenStrategy,
  TwoLeggedStrategy,
} = require('oauth1-provider');
const { createRouter } = require('oauth1-provider/router');
const { Passport } = require('passport');
const { EXPRESSES, serve } = require('../support/http');
const { findConsumer, lookUps } = require('../support/look-ups');
const { request } = require('../support/signer');

const LAUNCH = 'lti_message_type=basic-lti-launch-request&lti_version=LTI-1p0&resource_link_id=1&user_id=7';

describe.each(EXPRESSES)('%s', (_name, express) => {
  /** `guardOf` makes the guard of /r, and of the router's pages under /signed. */
  async function start(guardOf) {
    const passport = new Passport()
      .use('token', new TokenStrategy(lookUps))
      .use('two-legged', new TwoLeggedStrategy({ findConsumer }))
      .use('lti', new LtiStrategy({ findConsumer }));
    passport.serializeUser((user, done) => done(null, user));
    passport.deserializeUser((user, done) => done(null, user));
    const provider = createProvider({ store: createMemoryStore(), findUser: (id) => ({ id }) });
    const guard = guardOf(passport);
    const { send } = await serve(
      express()
        .use(session({ secret: 's', resave: false, saveUninitialized: false }), passport.session())
        .all('/r', guard, (req, res) => res.json(req.user))
        .get('/whoami', (req, res) => res.json(req.user ?? null))
        .use('/oauth', createRouter(provider, { signedIn: (_req, _res, next) => next() }))
        .use('/signed', createRouter(provider, { signedIn: guard }))
        .get('/by-hand', guard, provider.userAuthorization(), provider.errorHandler()),
    );
    async function cookieFor(call) {
      const { status, head } = await send(request(call));
      expect(status).toBe(200);
      return /^set-cookie: ([^;]+)/im.exec(head)?.[1];
    }
    const visit = (url, cookie) => send({ method: 'GET', url, headers: { host: 'h.test', cookie } });
    return { send, cookieFor, visit };
  }

  const byCallback = (options) => (passport) => (req, res, next) =>
    passport.authenticate('token', options, (_error, user) => req.login(user, next))(req, res, next);

  test.each([
    ['a token', (passport) => passport.authenticate('token'), {}],
    ['a consumer alone', (passport) => passport.authenticate('two-legged'), { token: undefined }],
    ["a token, with the app's own callback", byCallback({}), {}],
    ["a token, with the app's own callback and session: false", byCallback({ session: false }), {}],
  ])('%s opens no session', async (_kind, guardOf, call) => {
    expect(await (await start(guardOf)).cookieFor(call)).toBeUndefined();
  });

  test("with session: true it does, but not one for the router's pages", async () => {
    const { cookieFor, visit } = await start((passport) => passport.authenticate('token', { session: true }));
    const cookie = await cookieFor();
    expect((await visit('/whoami', cookie)).text).toBe('{"id":"ann"}');
    expect((await visit('/oauth/apps', cookie)).status).toBe(403);
  });

  test('a launch opens one, also when its route shares the options with a token', async () => {
    const { cookieFor, visit } = await start((passport) => passport.authenticate(['token', 'lti'], {}));
    expect(await cookieFor()).toBeUndefined();
    const cookie = await cookieFor({ token: undefined, form: LAUNCH });
    expect((await visit('/oauth/apps', cookie)).status).toBe(200);
  });

  test.each(['/signed/apps', '/signed/authorize?oauth_token=token-1', '/by-hand?oauth_token=token-1'])(
    'a signed call cannot open %s',
    async (target) => {
      const { send } = await start((passport) => passport.authenticate('token', { session: false }));
      expect(await send(request({ target }))).toMatchObject({
        status: 403,
        text: expect.stringContaining('signed'),
      });
    },
  );
});
