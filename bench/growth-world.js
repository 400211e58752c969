// A provider with its pages, an LTI tool and its command, over a database with a given number of grants.
const assert = require('node:assert');
const { randomBytes } = require('node:crypto');
const { once } = require('node:events');
const { Readable, Writable } = require('node:stream');
const express = require('express');
const session = require('express-session');
const { createProvider, LtiStrategy, TokenStrategy } = require('oauth1-provider');
const { createClient } = require('oauth1-provider/client');
const { createRouter } = require('oauth1-provider/router');
const { createSqlStore } = require('oauth1-provider/sql');
const { createTestLms } = require('oauth1-provider/testing');
const { Passport } = require('passport');
const { run } = require('../dist/lib/cli/run');
const { internalsOf } = require('../dist/lib/provider/internals');
const { sampleConsumer, sampleGrant, unique } = require('../dist/lib/testing/contract/samples');
const { inChunks } = require('../dist/lib/support/chunks');
const { Visitor } = require('../test/support/visitor');

const APP = { consumerKey: 'app', consumerSecret: 'secret' };
const CALLBACK = 'https://app.example/done';
const YEAR_MS = 365 * 86_400_000;
const [OLD_KEY, NEW_KEY] = [randomBytes(32), randomBytes(32)];

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Ann has one tenant, and everybody else has many. */
async function providerOn(handle, { hasTenants, size }, encryptionKeys = [NEW_KEY, OLD_KEY]) {
  const tenants = times(size / 100, (index) => ({ id: `t${index}`, name: `Tenant ${index}` }));
  return createProvider({
    store: await createSqlStore({ ...handle, encryptionKeys }),
    findUser: (id) => ({ id }),
    tenantsOf: hasTenants ? ({ id }) => (id === 'ann' ? tenants.slice(0, 1) : tenants) : undefined,
    scopes: { read: '', write: '' },
  });
}

async function serve(provider) {
  const passport = new Passport()
    .use('token', new TokenStrategy(provider.strategyOptions))
    .use('lti', new LtiStrategy(provider.strategyOptions));
  const signIn = (req, _res, next) => {
    req.user = { id: req.get('user') };
    next();
  };
  const router = createRouter(provider, {
    signedIn: [session({ secret: 'secret', resave: false, saveUninitialized: false }), signIn],
    skipDialog: ({ isGranted, req }) => isGranted && 'skip' in req.query,
    developers: { allow: () => true, scopes: ['read', 'write'], personalTokens: true },
  });
  const guard = (name) => passport.authenticate(name, { session: false });
  const server = express()
    .use(router)
    .get('/me', guard('token'), (req, res) => res.json(req.user))
    .post('/launch', guard('lti'), (req, res) => res.json(req.authInfo.launch))
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  return server;
}

/** `oauth1 admin` in this process, so that Node's start is left out. Its output is thrown away. */
const adminFor = (providers) => async (words) => {
  let said = '';
  const stream = (take) => new Writable({ write: (chunk, _encoding, done) => done(void take(chunk)) });
  const code = await run(['admin', '--app', __filename, '--yes', ...words.split(' ')], {
    stdin: Readable.from([]),
    stdout: stream(() => {}),
    stderr: stream((chunk) => (said += chunk)),
    env: {},
    program: ['oauth1'],
    load: async (file) => ({ provider: file === __filename ? providers.own : providers.target }),
  });
  assert.equal(code, 0, said);
};

/** `newHandle` gives the options for a store on an empty database. */
async function createWorld(newHandle, setting) {
  const { size, hasTenants } = setting;
  const [handle, now] = [await newHandle(), Date.now()];
  const underOldKey = await providerOn(handle, setting, [OLD_KEY]);
  const provider = await providerOn(handle, setting);
  const { store } = internalsOf(provider);
  const details = { name: 'App', callbacks: [CALLBACK], scopes: ['read', 'write'] };
  const { consumerKey: key, consumerSecret: secret } = APP;
  await provider.consumers.register({ ...details, key, secret, ownerId: 'ann', flows: ['lti'] });
  const apps = times(size / 100, () => sampleConsumer(details));
  for (const app of apps) await store.consumers.insert(app);

  async function addGrants(count, changesFor, through = provider) {
    const grants = times(count, (index) =>
      sampleGrant(key, {
        stage: 'active',
        origin: 'dialog',
        scopes: ['read'],
        userId: unique(),
        tenantId: hasTenants ? `t${index % apps.length}` : undefined,
        createdAt: now - YEAR_MS + index,
        watchedSince: now - YEAR_MS,
        lastUsedAt: now - index,
        ...changesFor(index),
      }),
    );
    for (const piece of inChunks(grants, 500)) await internalsOf(through).insertGrants(piece);
  }
  const ofApps = (index) => ({ consumerKey: apps[index % apps.length].key });
  await addGrants(size * 0.25, () => ({ userId: 'ann', tenantId: hasTenants ? 't0' : undefined }));
  await addGrants(size * 0.25, () => ({}));
  await addGrants(size * 0.01, (index) => ({ ...ofApps(index), userId: 'collector' }));
  await addGrants(size * 0.01, (index) => ({ ...ofApps(index), lastUsedAt: undefined }));
  await addGrants(size * 0.02, ofApps, underOldKey);
  await addGrants(size * 0.36, ofApps);
  await addGrants(size * 0.1, () => ({ stage: 'pending', userId: null, tenantId: undefined }));
  const notes = times(size / 4, () => ({ id: `revoked:${unique()}`, value: '', expiresAt: null }));
  for (const piece of inChunks(notes, 500)) await store.notes.put(piece);
  await handle.postgres?.query('vacuum analyze');

  const [server, lms, providers] = [await serve(provider), await createTestLms(APP), { own: provider }];
  const url = `http://127.0.0.1:${server.address().port}`;
  return {
    ...setting,
    url,
    provider,
    lms,
    addGrants,
    ann: new Visitor(url, { user: 'ann' }),
    collector: new Visitor(url, { user: 'collector' }),
    client: createClient({
      ...APP,
      requestTokenUrl: `${url}/request_token`,
      authorizeUrl: `${url}/authorize`,
      accessTokenUrl: `${url}/access_token`,
    }),
    admin: adminFor(providers),
    /** Gives the name of its module for `copy`, which may be any other file. */
    async newTarget() {
      providers.target = await providerOn(await newHandle(), setting);
      return require.main.filename;
    },
    async close() {
      server.close().closeAllConnections();
      await lms.close();
    },
  };
}

module.exports = { APP, CALLBACK, createWorld, times };
