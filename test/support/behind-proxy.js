// A provider whose public address is a real proxy's.
const express = require('express');
const session = require('express-session');
const { createMemoryStore, createProvider, TokenStrategy } = require('oauth1-provider');
const { createRouter } = require('oauth1-provider/router');
const { serve } = require('./http');
const { guard } = require('./look-ups');
const { freePort } = require('./programs');
const { startProxy } = require('./proxies');
const { asAnn } = require('./router-app');

const CONSUMER = { consumerKey: 'key', consumerSecret: 'consumer/secret' };

/** Besides the router it has only an API, which says what it was sent. */
async function startApp({ store = createMemoryStore(), now, before = [], allowInsecureHttp, ...options }) {
  const provider = createProvider({ store, now, allowInsecureHttp, findUser: (id) => ({ id }) });
  const { consumerKey: key, consumerSecret: secret } = CONSUMER;
  await provider.consumers.ensure({ name: 'App', key, secret, callbacks: ['oob', 'https://app.test/cb'] });
  const sessions = session({
    secret: 's',
    resave: false,
    saveUninitialized: false,
    cookie: { secure: true },
  });
  const app = express().set('env', 'test').set('trust proxy', 1);
  for (const middleware of before) app.use(middleware);
  app
    .use(
      `${options.proxyPrefix ?? ''}/oauth`,
      createRouter(provider, { signedIn: [sessions, asAnn], ...options }),
    )
    .use(/^(?!.*request)/, guard(new TokenStrategy({ ...provider.strategyOptions, ...options })))
    .use(express.text({ type: '*/*' }), (req, res, next) =>
      req.user ? res.json(req.body ?? req.ip) : next(),
    );
  return { provider, ...(await serve(app)) };
}

/** `prefix` is the path of the public URL. `nodes` says how many apps there are, each with a store of its own. */
async function behindProxy(name, text, { prefix = '', nodes = 1, ...options } = {}) {
  const port = await freePort();
  const baseUrl = `https://localhost:${port}${prefix}`;
  const apps = await Promise.all(Array.from({ length: nodes }, () => startApp({ baseUrl, ...options })));
  const proxy = await startProxy(
    name,
    text,
    apps.map((app) => app.port),
    port,
  );
  return { proxy, baseUrl, provider: apps[0].provider, apps };
}

module.exports = { behindProxy, CONSUMER, startApp };
