// A page runs only if every middleware of signedIn has let the request through.
const session = require('express-session');
const { DEMO } = require('../support/example');
const { asAnn, startRouter } = require('../support/router-app');

function testSignedIn(express) {
  /** `guards` run last, and only once the user has the forms of the dialog and of the apps page. */
  async function start(...guards) {
    let isArmed = false;
    const armed = (guard) =>
      guard.length === 4 ? guard : (req, res, next) => (isArmed ? guard(req, res, next) : next());
    const sessions = session({ secret: 's', resave: false, saveUninitialized: false });
    const app = await startRouter(express, { signedIn: [sessions, [asAnn, [guards.map(armed)]]] });
    const { provider, visitor } = app;
    await provider.grants.issue(DEMO.consumerKey, { userId: 'ann' });
    const { link } = await app.ask();
    const [dialog, apps] = [await visitor.open(link), await visitor.open('/oauth/apps')];
    const events = [];
    for (const name of ['approved', 'revoked']) provider.on(name, () => events.push(name));
    isArmed = true;
    const tryAll = async () => [
      await visitor.open(link),
      await visitor.open('/oauth/apps'),
      await visitor.submit(dialog, '/authorize'),
      await visitor.submit(apps, '/revoke'),
    ];
    return { ...app, link, events, tryAll };
  }

  const calling =
    (...signals) =>
    (_req, _res, next) => {
      for (const signal of signals) next(signal);
    };
  const rewriting = (signal) => (req, _res, next) => {
    req.url = '/sign-in';
    next(signal);
  };
  const failure = new Error('No second factor.');
  const raise = () => {
    throw failure;
  };
  const raiseLater = () => new Promise(setImmediate).then(raise);
  const answerAndGoOn = (_req, res, next) => {
    res.sendStatus(401);
    next();
  };
  const handling = (signal) => (_error, _req, _res, next) => next(signal);
  // eslint-disable-next-line no-unused-vars -- Express tells an error handler by its arity
  const answering = (_error, _req, res, _next) => res.sendStatus(401);

  test.each([
    ["next('route')", [calling('route')], 404],
    ["next('route') before others", [calling('route'), calling(undefined)], 404],
    ["next('router')", [calling('router')], 404],
    ["next('route') and then next()", [calling('route', undefined)], 404],
    ['a second next() that would overtake a slower refusal', [calling(null, null), raiseLater], 500],
    ['an error and then next()', [calling(failure, undefined)], 500],
    ['an answer and then next()', [answerAndGoOn], 401],
    ['a throw', [raise], 500],
    ['a rejection', [async () => raise()], 500],
    ['a rejection with nothing', [() => Promise.reject()], 500],
    ["a rejection with 'route'", [() => Promise.reject('route')], 500],
    ['an error that a handler swallows', [raise, handling()], 500],
    ["an error that a handler turns into 'route'", [raise, handling('route')], 404],
    ['an error that a handler answers', [raise, answering], 401],
    ['a rewritten URL', [rewriting()], 404],
    ["a rewritten URL and next('route')", [rewriting('route')], 404],
    ["a Router's error", [express.Router().use(raise)], 500],
    ["a Router's answer", [express.Router().use(answerAndGoOn)], 401],
    ["a sub-app's error", [express().use(raise)], 500],
  ])('no page runs after %s', async (_what, guards, status) => {
    const { events, tryAll } = await start(...guards);
    const pages = await tryAll();
    expect(pages.map((page) => page.status)).toEqual(Array(4).fill(status));
    expect(events).toEqual([]);
    for (const { html } of pages) expect(html.startsWith('app: ')).toBe(status === 500);
  });

  test.each([
    ['next(null)', [calling(null)]],
    ['next() twice', [calling(undefined, undefined)]],
    ['an error handler with no error', [answering]],
    ['a Router and a sub-app', [express.Router().use(calling(null)), express().use(calling(undefined))]],
  ])('every page runs, once, after %s', async (_what, guards) => {
    const { events, tryAll } = await start(...guards);
    expect((await tryAll()).map((page) => page.status)).toEqual([200, 200, 200, 200]);
    expect(events.filter((name) => name === 'approved')).toHaveLength(1);
  });

  test('an error that comes after next() still reaches the app', async () => {
    const { visitor } = await start(calling(undefined, failure), () => {});
    expect((await visitor.open('/oauth/apps')).html).toBe('app: No second factor.');
  });

  test('a URL that is rewritten to another page is judged for that page', async () => {
    const { visitor, link } = await start(
      (req, _res, next) => next(req.path === '/apps' ? 'route' : undefined),
      (req, _res, next) => {
        req.url = '/apps';
        next();
      },
    );
    expect((await visitor.open(link)).status).toBe(404);
  });

  test('HEAD and other spellings of a path are guarded too', async () => {
    const { url, link } = await start(calling('route'));
    const { search } = new URL(link);
    for (const path of ['/apps', '/APPS', '/apps/', '//apps', '/%61pps', `/Authorize/${search}`])
      for (const method of ['GET', 'HEAD'])
        expect((await fetch(`${url}/oauth${path}`, { method })).status).toBe(404);
  });
}

module.exports = { testSignedIn };
