// createRouter in an app whose sign-in believes a `user` cookie or header.
const session = require('express-session');
const { createMemoryStore, createProvider, TokenStrategy } = require('oauth1-provider');
const { createRouter } = require('oauth1-provider/router');
const { clientFor, DEMO } = require('./example');
const { serve } = require('./http');
const { guard } = require('./look-ups');
const { Visitor } = require('./visitor');

function signIn(req, _res, next) {
  const id = req.get('user') ?? 'ann';
  if (id !== 'nobody') req.user = { id, name: `<${id}>` };
  next(id === 'broken' ? Object.assign(new Error('Sign-in is down.'), { status: 403 }) : undefined);
}

async function startRouter(
  express,
  { before = [], store, consumer, findUser = (id) => ({ id }), providerOptions, ...options } = {},
) {
  const clock = { offset: 0 };
  const now = () => Date.now() + clock.offset;
  const scopes = { read: 'See your <photos>', write: 'Add photos to your account' };
  const provider = createProvider({
    store: store ?? createMemoryStore({ now }),
    findUser,
    scopes,
    now,
    ...providerOptions,
  });
  await provider.consumers.register({
    key: DEMO.consumerKey,
    secret: DEMO.consumerSecret,
    name: 'Print Shop',
    callbacks: ['oob', 'loopback', 'https://app.test/cb', 'myapp://done'],
    scopes: ['read', 'write'],
    ...consumer,
  });
  const signedIn = [session({ secret: 's', resave: false, saveUninitialized: false }), signIn];
  const app = express()
    .use('/oauth', ...before, createRouter(provider, { signedIn, ...options }))
    .get('/me', guard(new TokenStrategy(provider.strategyOptions)), (req, res) =>
      res.json(req.authInfo.scopes),
    )
    // eslint-disable-next-line no-unused-vars -- Express tells an error handler by its arity
    .use((error, _req, res, _next) => res.status(500).type('text').end(`app: ${error.message}`));
  const { url, send } = await serve(app);
  const client = clientFor(url, { now });
  async function ask(asking) {
    const token = await client.getRequestToken(asking);
    return { token, link: client.authorizationUrl(token) };
  }
  return { url, send, provider, client, clock, ask, visitor: new Visitor(url) };
}

function asAnn(req, _res, next) {
  req.user = { id: 'ann' };
  next();
}

module.exports = { asAnn, startRouter };
