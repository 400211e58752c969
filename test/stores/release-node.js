// A provider of the release in a given folder. It serves the router, an API route, and the operator's methods.
const { createRequire } = require('node:module');
const path = require('node:path');

const { root, location, encryptionKeys, offset, tenantsOf, consumer } = JSON.parse(process.argv[2]);
// A package finds itself by its own name.
const fromRelease = createRequire(path.join(root, 'package.json'));
const { createProvider, TokenStrategy } = fromRelease('oauth1-provider');
const { createRouter } = fromRelease('oauth1-provider/router');
const { createSqlStore } = fromRelease('oauth1-provider/sql');
const express = require('express');
const session = require('express-session');
const { Passport } = require('passport');

function handle() {
  if (location.startsWith('mysql:')) return { mysql: require('mysql2').createPool(location) };
  if (location.startsWith('postgres:'))
    return { postgres: new (require('pg').Pool)({ connectionString: location }) };
  return { sqlite: new (require('better-sqlite3'))(location) };
}

function signIn(req, _res, next) {
  req.user = { id: req.get('user') };
  next();
}

async function main() {
  const now = () => Date.now() + offset;
  const provider = createProvider({
    store: await createSqlStore({ ...handle(), encryptionKeys, now, timeout: 60_000 }),
    now,
    findUser: (id) => ({ id }),
    scopes: { read: 'Read' },
    accessTokenTtl: 86_400,
    ...(tenantsOf && { tenantsOf: () => tenantsOf }),
  });
  await provider.consumers.ensure(consumer);
  const signedIn = [session({ secret: 's', resave: false, saveUninitialized: false }), signIn];
  const guard = new Passport().authenticate(new TokenStrategy(provider.strategyOptions), { session: false });
  const server = express()
    .use('/oauth', createRouter(provider, { signedIn, skipDialog: ({ isGranted }) => isGranted }))
    .get('/me', guard, (req, res) => res.json({ userId: req.user.id, tenantId: req.authInfo.tenantId }))
    .post('/operator/*names', express.json(), async (req, res) => {
      const method = req.params.names.reduce((holder, name) => holder[name], provider);
      res.json((await method(...req.body)) ?? null);
    })
    .listen(0, '127.0.0.1', () => console.log(server.address().port, fromRelease.resolve('oauth1-provider')));
}

main();
