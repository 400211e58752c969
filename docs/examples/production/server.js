// The server. Your API goes where /api/me is.
const { once } = require('node:events');
const closeWithGrace = require('close-with-grace');
const express = require('express');
const helmet = require('helmet');
const ipaddr = require('ipaddr.js');
const { Refusal, requireScope, TokenStrategy } = require('oauth1-provider');
const { createRouter } = require('oauth1-provider/router');
const passport = require('passport');
const log = require('pino')();
const { Counter, register } = require('prom-client');
const { RateLimiterPostgres } = require('rate-limiter-flexible');
const { provider: opening, postgres } = require('./provider');
const { addSignIn } = require('./login');

const { PUBLIC_URL: baseUrl, PORT = 3000, INTERNAL_PORT = 9000 } = process.env;

/** It uses named statements, which fail behind PgBouncer 1.18 in transaction mode. */
function perMinute(points, keyPrefix) {
  const table = { storeClient: postgres, tableName: 'rate_limits', tableCreated: true };
  const limiter = new RateLimiterPostgres({ ...table, keyPrefix, points, duration: 60 });
  return async function allows(client, res) {
    try {
      await limiter.consume(client);
      return true;
    } catch (refusal) {
      if (refusal instanceof Error) throw refusal;
      res.set('Retry-After', Math.ceil(refusal.msBeforeNext / 1000));
      return false;
    }
  };
}

const forEachAddress = (allows) => async (req, res, next) => {
  // An IPv6 client has a whole network, so only the first 8 bytes of an address count.
  const client = ipaddr.process(req.ip).toByteArray().slice(0, 8).join('.');
  if (await allows(client, res)) next();
  else res.sendStatus(429);
};

/** It goes after the guard. Before it, anybody could use up a partner's allowance by naming its key. */
const forEachPartner = (allows) => async (req, res, next) => {
  if (await allows(req.authInfo.consumer.key, res)) next();
  else next(new Refusal('rate_limited', 'This consumer has made too many calls. Wait as Retry-After says.'));
};

function publicApp(provider) {
  const app = express();
  app.set('trust proxy', 1); // The number of proxies in front of the app.
  app.use(helmet({ crossOriginOpenerPolicy: false })); // That policy would cut off a dialog in a pop-up.
  app.use((req, res, next) => {
    res.set('Cache-Control', 'no-store');
    next();
  });
  app.use(['/oauth', '/login'], forEachAddress(perMinute(120, 'requests')));
  app.post('/login', forEachAddress(perMinute(10, 'passwords')));
  app.use('/oauth', createRouter(provider, { baseUrl, signedIn: addSignIn(app) }));

  passport.use('token', new TokenStrategy({ ...provider.strategyOptions, baseUrl }));
  const signed = [
    passport.authenticate('token', { session: false }),
    forEachPartner(perMinute(600, 'partners')),
  ];
  app.get('/api/me', signed, requireScope('profile'), (req, res) => res.json(req.user));

  const answerRefusal = provider.errorHandler();
  app.use((error, req, res, next) => {
    if (error instanceof Refusal) return answerRefusal(error, req, res, next);
    if (res.headersSent) return next(error);
    log.error({ path: req.path }, error.stack); // The whole error could hold a form with a password.
    res.sendStatus(error.status ?? 500);
  });
  return app;
}

function internalApp(provider) {
  // Add no path, address or consumer key, because a client can make up any number of those.
  const labelNames = ['event', 'problem'];
  const events = new Counter({ name: 'oauth1_events_total', help: 'Events of the provider', labelNames });
  for (const event of ['issued', 'approved', 'denied', 'revoked', 'accepted', 'refused']) {
    provider.on(event, ({ problem = '' }) => events.inc({ event, problem }));
  }
  const app = express();
  app.get('/metrics', async (req, res) => res.type(register.contentType).send(await register.metrics()));
  app.get('/health', (req, res) => postgres.query('select 1', (error) => res.sendStatus(error ? 503 : 200)));
  return app;
}

opening.then(async (provider) => {
  provider.on('refused', (event) => log.warn(event, 'refused'));
  const servers = [
    publicApp(provider).listen(PORT, '127.0.0.1'),
    internalApp(provider).listen(INTERNAL_PORT, '127.0.0.1'),
  ];
  await Promise.all(servers.map((server) => once(server, 'listening')));
  closeWithGrace({ delay: 10_000 }, async ({ err, signal }) => {
    const closed = servers.map((server) => once(server.close(), 'close'));
    log[err ? 'fatal' : 'info']({ signal, error: err?.stack }, 'stopping');
    await Promise.all(closed);
    await postgres.end();
  });
  log.info({ port: PORT }, 'listening');
});
