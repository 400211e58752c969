const { TokenStrategy } = require('oauth1-provider');
const { Passport } = require('passport');
const { EXPRESSES, serve, serveUser } = require('../support/http');
const { findConsumer, guard, lookUps } = require('../support/look-ups');
const { request } = require('../support/signer');

describe.each(EXPRESSES)('%s', (_name, express) => {
  const start = (...middleware) => serveUser(express, middleware);

  test("a failure of onRefusal is the request's error", async () => {
    const { send } = await start(
      guard(new TokenStrategy({ ...lookUps, onRefusal: () => Promise.reject(new Error()) })),
    );
    expect((await send(request({ secret: 'x' }))).status).toBe(500);
  });
});

test("with no router to catch it, a throw in the app's own functions is a 500 and a warning", async () => {
  const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const strategy = new TokenStrategy({ ...lookUps, findConsumer: async (key) => findConsumer(key) });
  const authenticate = new Passport().authenticate(strategy, () => {
    throw new Error('boom');
  });
  const { send } = await serve((req, res) => authenticate(Object.assign(req, { res }), res));
  expect((await send(request())).status).toBe(500);
  expect(warning).toHaveBeenCalledWith(expect.objectContaining({ message: 'boom' }));
  warning.mockRestore();
});
