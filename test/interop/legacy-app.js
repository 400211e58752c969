// An app as it is written for oauthorize and passport-http-oauth. Its two require lines are its arguments.
const [serverPackage, strategyPackage, expressPackage] = process.argv.slice(2);
const oauthorize = require(serverPackage);
const { ClientStrategy, TokenStrategy } = require(strategyPackage);

const express = require(expressPackage);
const session = require('express-session');
const passport = require('passport');

// passport-http-oauth loads Passport 0.1, whose patch of the prototype breaks Passport 0.7.
for (const name of ['login', 'logIn', 'logout', 'logOut'])
  delete require('node:http').IncomingMessage.prototype[name];

const CLIENT = { id: 1, key: 'key', secret: 'secret' };
const pending = {};
const granted = {};
const nonces = new Set();
let serial = 0;

const findClient = (key, done) =>
  key === CLIENT.key ? done(null, CLIENT, CLIENT.secret) : done(null, false);
const validate = (timestamp, nonce, done) =>
  done(null, !nonces.has(timestamp + nonce) && nonces.add(timestamp + nonce));
const findPending = (token, done) =>
  pending[token] ? done(null, 'request-secret', { ...pending[token] }) : done(null, false);
const findGranted = (token, done) =>
  granted[token] ? done(null, granted[token], 'access-secret', { scope: '*' }) : done(null, false);
passport.use('consumer', new ClientStrategy(findClient, findPending, validate));
passport.use(new TokenStrategy({ realm: 'API' }, findClient, findGranted, validate));

const server = oauthorize.createServiceProvider();
server.serializeClient((client, done) => done(null, client.id));
server.deserializeConsumer((id, done) => done(null, id === CLIENT.id && CLIENT));

const app = express().set('env', 'test');
app.use(
  express.urlencoded({ extended: true }),
  session({ secret: 's', resave: false, saveUninitialized: false }),
);
const consumer = passport.authenticate('consumer', { session: false });
const signedIn = (req, _res, next) => Object.assign(req, { user: { id: 'ann' } }) && next();
const showTransaction = (req, res) => res.json(req.oauth);

app.post(
  '/request_token',
  consumer,
  server.requestToken(
    (req, done) => done(null, { scope: req.body.scope }),
    (_client, callbackURL, params, done) => {
      if (params.scope === 'all')
        return done(new oauthorize.AuthorizationError('Too much.', 'permission_denied'));
      pending[`request-${++serial}`] = { callbackURL };
      done(null, `request-${serial}`, 'request-secret', params);
    },
  ),
  server.errorHandler(),
);
app.get(
  '/authorize',
  signedIn,
  server.userAuthorization((token, done) =>
    done(null, pending[token] && CLIENT, pending[token]?.callbackURL, { shown: true }),
  ),
  showTransaction,
);
app.post(
  '/authorize',
  signedIn,
  server.userDecision((token, user, done) => {
    Object.assign(pending[token], { user, verifier: `verifier-${serial}` });
    done(null, `verifier-${serial}`);
  }),
  showTransaction,
);
app.post(
  '/access_token',
  consumer,
  oauthorize.accessToken(
    (_token, verifier, info, done) => done(null, verifier === info.verifier),
    (_client, token, info, done) => {
      delete pending[token];
      granted[`access-${serial}`] = info.user;
      done(null, `access-${serial}`, 'access-secret', { seen: JSON.stringify(info) });
    },
  ),
  server.errorHandler(),
);
app.all('/api', passport.authenticate('oauth', { session: false }), (req, res) =>
  res.json([req.user, req.authInfo, req.body ?? {}]),
);

const listener = app.listen(0, '127.0.0.1', () => console.log(`port ${listener.address().port}.`));
