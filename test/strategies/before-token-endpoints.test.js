const { ConsumerStrategy, createServer } = require('oauth1-provider');
const { Passport } = require('passport');
const { EXPRESSES, serveUser } = require('../support/http');
const { findAccessToken, findConsumer, guard } = require('../support/look-ups');
const { request } = require('../support/signer');

describe.each(EXPRESSES)('%s', (_name, express) => {
  const start = (...middleware) => serveUser(express, middleware);

  test.each([
    { assignProperty: 'client' },
    { authInfo: false },
    { assignProperty: 'client', authInfo: false },
  ])('the token endpoints work with %j', async (options) => {
    const browserUser = (req, _res, next) => {
      req.user = { key: 'a user' };
      next();
    };
    const issue = ({ consumer, callbackURL }) => ({ token: consumer.key, secret: callbackURL });
    const { send } = await start(
      browserUser,
      guard(new ConsumerStrategy({ findConsumer, findRequestToken: findAccessToken }), options),
      createServer({ allowInsecureHttp: true }).requestToken({ issue }),
    );
    expect((await send(request({ token: undefined, oauth: { oauth_callback: 'oob' } }))).text).toMatch(
      /^oauth_token=consumer-1&oauth_token_secret=oob&/,
    );
  });

  test("a session's user is not taken for the consumer when the app handles Passport's outcome", async () => {
    const strategy = new ConsumerStrategy({ findConsumer, findRequestToken: findAccessToken });
    const byHand = (req, res, next) => {
      req.user = { key: 'a user' };
      new Passport().authenticate(strategy, () => next())(req, res, next);
    };
    const { send } = await start(
      byHand,
      createServer({ allowInsecureHttp: true }).requestToken({
        issue: ({ consumer }) => ({ token: consumer.key, secret: 's' }),
      }),
    );
    expect((await send(request({ token: undefined }))).text).toMatch(/^oauth_token=consumer-1&/);
  });
});
