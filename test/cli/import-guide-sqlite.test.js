// Follows the manual's import to the letter, from the old tables to a call of the API.
const fs = require('node:fs');
const path = require('node:path');
const Sqlite = require('better-sqlite3');
const express = require('express');
const { createProvider, TokenStrategy } = require('oauth1-provider');
const { createSqlStore } = require('oauth1-provider/sql');
const { MARIADB, PROGRAMS, sharedMariadb, sharedPostgres } = require('../support/databases');
const { appFolder, examplesUnder, read, shell } = require('../support/docs');
const { serve } = require('../support/http');
const { guard } = require('../support/look-ups');
const { describeWith, onPath } = require('../support/programs');
const { request } = require('../support/signer');

const under = (heading, language) => examplesUnder('command-line', heading, language);

const APP = `const sqlite = new (require('better-sqlite3'))(__dirname + '/app.db');
  exports.provider = require('oauth1-provider/sql').createSqlStore({ sqlite, encryptionKeys: [Buffer.alloc(32, 1)] })
    .then((store) => require('oauth1-provider').createProvider({ store, findUser() {}, scopes: { profile: '' } }));`;

/** The new app, in a folder with these files. `call` gives the user and scopes, or the status. */
async function newApp(files) {
  const cwd = appFolder();
  for (const [name, text] of Object.entries({ 'provider.js': APP, ...files }))
    fs.writeFileSync(path.join(cwd, name), text);
  const sqlite = new Sqlite(path.join(cwd, 'app.db'));
  const store = await createSqlStore({ sqlite, encryptionKeys: [Buffer.alloc(32, 1)] });
  const provider = createProvider({ store, findUser: (id) => ({ id }), scopes: { profile: '' } });
  const api = await serve(
    express().get('/r', guard(new TokenStrategy(provider.strategyOptions)), (req, res) =>
      res.send([req.user.id, ...req.authInfo.scopes].join(' ')),
    ),
  );
  async function call(key, secret, token, tokenSecret) {
    const { status, text } = await api.send(request({ key, secret, token, tokenSecret }));
    return status === 200 ? text : status;
  }
  return { cwd, provider, call };
}

test('the worked example prints what the guide shows', async () => {
  const [consumers, grants] = under('Import from another provider', 'csv');
  const { cwd, call } = await newApp({ 'consumers.csv': consumers, 'grants.csv': grants });
  const codes = [];
  for (const session of under('Import from another provider', 'console')) {
    const [command, shown] = session.slice(2).split('\n');
    const { code, stdout, stderr } = await shell(command, cwd).ended;
    expect(stdout + stderr).toContain(shown);
    codes.push(code);
  }
  expect(codes).toEqual([2, 0, 0]);
  const tokens = grants.trim().split('\n').slice(1);
  expect(
    await Promise.all(tokens.map((row) => call('print-shop', 'kd94hf93k423kf44', ...row.split(',', 2)))),
  ).toEqual(['42 profile', 401, 401]);
});

const NAME = 'Zoë’s 5" App, 日本';
const SECRET = 'a\\b"c';

/** In standard SQL, with TIME for the database's type of a time with no zone. */
const LIBRARIES = {
  'oauth-plugin': {
    tables: `
      create table client_applications (id int, name text, url text, support_url text, callback_url text,
        "key" text, secret text, user_id int, created_at TIME, updated_at TIME);
      create table oauth_tokens (id int, user_id int, type text, client_application_id int, token text, secret text,
        callback_url text, verifier text, scope text, authorized_at TIME, invalidated_at TIME, expires_at TIME,
        created_at TIME, updated_at TIME);
      insert into client_applications (id, name, url, callback_url, "key", secret, user_id) values
        (1, '${NAME}', 'https://a.test', 'https://a.test/cb', 'shop', '${SECRET}', 7),
        (2, 'Other', 'https://b.test', '', 'other', '${SECRET}', null);
      insert into oauth_tokens (token, type, client_application_id, user_id, authorized_at, invalidated_at, expires_at) values
        ('live', 'AccessToken', 1, 42, '2015-06-01', null, null),
        ('ends-later', 'AccessToken', 2, 43, '2015-06-01', null, '2999-01-01'),
        ('revoked', 'AccessToken', 1, 42, '2015-06-01', '2016-06-01', null),
        ('expired', 'AccessToken', 1, 42, '2015-06-01', null, '2016-06-01'),
        ('unauthorized', 'AccessToken', 1, 42, null, null, null),
        ('approved', 'RequestToken', 1, 42, '2015-06-01', null, null),
        ('pending', 'RequestToken', 1, null, null, null, null),
        ('bearer', 'Oauth2Token', 1, 42, '2015-06-01', null, null);
      update oauth_tokens set secret = '${SECRET}', created_at = '2015-06-01 12:00:00';`,
    callbacks: ['https://a.test/cb'],
    answers: {
      'shop live': '42 profile',
      'other ends-later': '43 profile',
      'shop revoked': 401,
      'shop expired': 401,
      'shop unauthorized': 401,
      'shop approved': 401,
      'shop pending': 401,
      'shop bearer': 401,
    },
  },
  'django-oauth-plus': {
    tables: `
      create table oauth_provider_scope (id int, name text, url text, is_readonly boolean);
      create table oauth_provider_consumer (id int, name text, description text, "key" text, secret text,
        status smallint, user_id int, xauth_allowed boolean);
      create table oauth_provider_token (id int, "key" text, secret text, token_type smallint, "timestamp" int,
        is_approved boolean, user_id int, consumer_id int, scope_id int, verifier text, callback text,
        callback_confirmed boolean);
      insert into oauth_provider_scope values (5, 'profile', '/me', true);
      insert into oauth_provider_consumer (id, name, "key", secret, status, user_id) values
        (1, '${NAME}', 'shop', '${SECRET}', 2, 7),
        (2, 'Pending', 'pending', '${SECRET}', 1, null),
        (3, 'Canceled', 'canceled', '${SECRET}', 3, null);
      insert into oauth_provider_token ("key", token_type, is_approved, user_id, consumer_id, scope_id) values
        ('live', 2, false, 42, 1, 5),
        ('no-scope', 2, false, 43, 2, null),
        ('shut-out', 2, false, 42, 3, 5),
        ('approved', 1, true, 42, 1, 5),
        ('pending', 1, false, null, 1, 5);
      update oauth_provider_token set secret = '${SECRET}', "timestamp" = 1433160000;`,
    callbacks: ['any'],
    answers: {
      'shop live': '42 profile',
      'pending no-scope': '43',
      'canceled shut-out': 401,
      'shop approved': 401,
      'shop pending': 401,
    },
  },
};

/** `connection` gives the client's flags for a database's URL. They take the place of the guide's `old_app`. */
function followsTheGuide({ startServer, client, connection, fill }) {
  let server;
  beforeAll(async () => (server = await startServer()));

  test.each(Object.keys(LIBRARIES))('the tables of %s', async (library) => {
    const { tables, callbacks, answers } = LIBRARIES[library];
    const [consumers, grants] = ['consumers', 'grants'].map((name) =>
      read(`docs/examples/import/${library}/${name}.sql`),
    );
    const { cwd, provider, call } = await newApp({
      'tables.sql': fill.prepare(tables),
      'consumers.sql': consumers,
      'grants.sql': grants,
    });
    const commands = under('Exporting', 'sh').find((text) => text.startsWith(client));
    const script = `${fill.command} old_app < tables.sql\n${commands}`;
    const flags = connection(new URL(await server.newDatabase()));
    const { code, stderr } = await shell(script.replaceAll('old_app', flags), cwd).ended;
    expect(code === 0 || stderr).toBe(true);

    const got = {};
    for (const pair of Object.keys(answers)) {
      const [key, token] = pair.split(' ');
      got[pair] = await call(key, SECRET, token, SECRET);
    }
    expect(got).toEqual(answers);
    expect(await provider.consumers.find('shop')).toMatchObject({ name: NAME, ownerId: '7', callbacks });
    expect(await provider.grants.list({ token: 'live' })).toMatchObject([
      { createdAt: Date.UTC(2015, 5, 1, 12) },
    ]);
  });
}

describeWith({ postgresql: PROGRAMS.postgresql && onPath('psql') })('exported with psql', () =>
  followsTheGuide({
    startServer: sharedPostgres,
    client: 'psql',
    connection: (url) => url.href,
    fill: {
      command: 'psql --no-psqlrc --set ON_ERROR_STOP=1',
      prepare: (sql) => sql.replaceAll(' TIME', ' timestamp'),
    },
  }),
);

describeWith({ 'mariadb-server': MARIADB && onPath('mysql') })('exported with mysql', () =>
  followsTheGuide({
    startServer: sharedMariadb,
    client: 'mysql',
    connection: (url) => `--host=${url.hostname} --port=${url.port} --user=root ${url.pathname.slice(1)}`,
    fill: {
      command: 'mysql --default-character-set=utf8mb4',
      prepare: (sql) =>
        `alter database character set utf8mb4; set sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES';\n` +
        sql.replaceAll(' TIME', ' datetime'),
    },
  }),
);
