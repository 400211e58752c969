// createProvider behind every one of its routes, on a clock that the test moves.
const express = require('express');
const session = require('express-session');
const { createMemoryStore, createProvider, requireScope, TokenStrategy } = require('oauth1-provider');
const supertest = require('supertest');
const { clientFor, statusOf } = require('./example');
const { serve } = require('./http');
const { guard } = require('./look-ups');

const CALLBACK = 'https://app.test/cb';

async function startProvider({
  consumer: details,
  decision,
  requestToken,
  accessToken,
  errors,
  userOf = (id) => ({ id }),
  ...options
} = {}) {
  const clock = { time: Date.now(), advance: (seconds) => (clock.time += seconds * 1000) };
  const now = () => clock.time;
  const users = new Set(['ann', 'bob']);
  const store = options.store ?? createMemoryStore({ now });
  const provider = createProvider({
    store,
    now,
    findUser: (id) => users.has(id) && { id },
    scopes: { read: 'Read', write: 'Write', admin: 'Manage' },
    ...options,
  });
  const events = [];
  for (const name of ['issued', 'approved', 'denied', 'revoked', 'refused'])
    provider.on(name, (event) => events.push({ name, ...event }));

  const tokenGuard = guard(new TokenStrategy(provider.strategyOptions));
  const browserSession = [
    session({ secret: 's', resave: false, saveUninitialized: false }),
    express.urlencoded(),
    (req, _res, next) => {
      req.user = req.get('user') && userOf(req.get('user'));
      next();
    },
  ];
  const app = express().set('trust proxy', 'loopback');
  app.all('/oauth/request_token', provider.requestToken(requestToken));
  app.get('/oauth/authorize', browserSession, provider.userAuthorization(), (req, res) =>
    res.json(req.oauth),
  );
  app.post(
    '/oauth/authorize',
    browserSession,
    provider.userDecision({ scopeCheckboxes: false, ...decision }),
    (req, res) => res.json(req.oauth),
  );
  app.all('/oauth/access_token', provider.accessToken(accessToken));
  app.post('/oauth/revoke', tokenGuard, provider.revokeToken());
  app.get('/me', tokenGuard, (req, res) => res.json({ user: req.user, ...req.authInfo }));
  app.get('/write', tokenGuard, requireScope('read', 'write'), (_req, res) => res.end());
  const { url } = await serve(app.use(provider.errorHandler(errors), provider.errorHandler()));

  const { consumer, secret } = await provider.consumers.register({
    name: 'App',
    callbacks: [CALLBACK, 'oob'],
    scopes: ['read', 'write'],
    ...details,
  });
  const clientWith = (overrides) =>
    clientFor(url, { consumerKey: consumer.key, consumerSecret: secret, now, ...overrides });
  const client = clientWith();
  const browser = supertest.agent(url).set('user', 'ann');
  const open = ({ token }, query) => browser.get('/oauth/authorize').query({ oauth_token: token, ...query });
  const answer = (dialog, fields) =>
    browser
      .post('/oauth/authorize')
      .type('form')
      .send({ transaction_id: dialog.body.transactionID, ...fields });

  async function approved(fields, asking) {
    const token = await client.getRequestToken(asking);
    const { body, headers } = await answer(await open(token), fields);
    return [token, headers.location ? { callbackUrl: headers.location } : { verifier: body.verifier }];
  }
  const granted = async (...given) => client.getAccessToken(...(await approved(...given)));
  /** With no handle, so that the client does not renew by itself. */
  const get = (token, path = '/me', by = client) =>
    by.withToken({ ...token, type: 'access', sessionHandle: undefined })(url + path);
  const status = (...given) => statusOf(get(...given));
  const me = async (token) => (await get(token)).json();
  return {
    url,
    provider,
    store,
    clock,
    users,
    events,
    consumer,
    secret,
    client,
    clientWith,
    browser,
    open,
    answer,
    approved,
    granted,
    status,
    me,
  };
}

module.exports = { CALLBACK, startProvider };
