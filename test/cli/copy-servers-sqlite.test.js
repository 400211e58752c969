const path = require('node:path');
const Sqlite = require('better-sqlite3');
const express = require('express');
const mysql = require('mysql2/promise');
const { Pool } = require('pg');
const { TokenStrategy } = require('oauth1-provider');
const { createRouter } = require('oauth1-provider/router');
const { createSqlStore } = require('oauth1-provider/sql');
const { contentsOf, copyFolder, moduleOver, populate, providerOver } = require('../support/copy');
const { MARIADB, PROGRAMS, sharedMariadb, sharedPostgres } = require('../support/databases');
const { examplesUnder, shell } = require('../support/docs');
const { clientFor } = require('../support/example');
const { serve } = require('../support/http');
const { guard } = require('../support/look-ups');
const { describeWith } = require('../support/programs');

const inGuide = (language) => examplesUnder('stores', 'Move to another database', language)[0];

const pools = [];
const storeOver = (database, keyByte) =>
  createSqlStore({ ...database, encryptionKeys: [Buffer.alloc(32, keyByte)] });

/** Calls with the consumer's previous secret, renews the token, and gives the new one. */
async function callAndRenew(store, token) {
  const provider = providerOver(store);
  const { url } = await serve(
    express()
      .use('/oauth', createRouter(provider, { signedIn: (req, res) => res.sendStatus(401) }))
      .get('/me', guard(new TokenStrategy(provider.strategyOptions)), (req, res) => res.json(req.user)),
  );
  const client = clientFor(url, { consumerKey: 'shop', consumerSecret: 'old' });
  expect(await (await client.withToken(token)(`${url}/me`)).json()).toEqual({ id: 'Zoë' });
  return client.renew(token);
}

describeWith({ postgresql: PROGRAMS.postgresql, mariadb: MARIADB })('copying between servers', () => {
  afterAll(() => Promise.all(pools.map((pool) => pool.end())));

  test('a token works and renews after a move to PostgreSQL as in the guide, and on to MariaDB', async () => {
    const { cwd, write, copy } = copyFolder();
    const [postgresUrl, mariadbUrl] = await Promise.all(
      [sharedPostgres, sharedMariadb].map(async (start) => (await start()).newDatabase()),
    );
    pools.push(new Pool({ connectionString: postgresUrl }), mysql.createPool(mariadbUrl));
    const first = await storeOver({ sqlite: new Sqlite(path.join(cwd, 'a.db')) }, 1);
    const [, issued] = await populate(providerOver(first));

    write('provider.js', moduleOver("sqlite: new (require('better-sqlite3'))('a.db')", 1));
    write('target.js', inGuide('js'));
    const env = { NEW_DATABASE_URL: postgresUrl, NEW_ENCRYPTION_KEY: Buffer.alloc(32, 2).toString('base64') };
    expect(await shell(inGuide('sh'), cwd, env).ended).toMatchObject({ code: 0 });
    const second = await storeOver({ postgres: pools[0] }, 2);
    expect(await contentsOf(second)).toEqual(await contentsOf(first));
    const renewed = await callAndRenew(second, { ...issued, type: 'access' });

    write(
      'b.js',
      moduleOver(`postgres: new (require('pg').Pool)({ connectionString: '${postgresUrl}' })`, 2),
    );
    write('c.js', moduleOver(`mysql: require('mysql2').createPool('${mariadbUrl}')`, 3));
    expect(await copy('b.js', 'c.js')).toMatchObject({ code: 0 });
    const third = await storeOver({ mysql: pools[1] }, 3);
    expect(await contentsOf(third)).toEqual(await contentsOf(second));
    await callAndRenew(third, renewed);
  }, 120_000);
});
