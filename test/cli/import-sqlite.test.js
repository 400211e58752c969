const { createHash } = require('node:crypto');
const express = require('express');
const { TokenStrategy, TwoLeggedStrategy } = require('oauth1-provider');
const { createRouter } = require('oauth1-provider/router');
const { serve } = require('../support/http');
const { guard } = require('../support/look-ups');
const { adminApp } = require('../support/admin');
const { until } = require('../support/programs');
const { request, rsaKeys } = require('../support/signer');
const { storedGrants } = require('../support/stored-grants');

const CSV =
  'key,secret,name,callbacks,scopes,owner_id\n007,"s,""1""",Zoë,"https://a.test/?x=1,2 oob",read write,\n';
const JSON_LINE = {
  Key: '007',
  secret: 's,"1"',
  name: 'Zoë',
  callbacks: ['https://a.test/?x=1,2', 'oob'],
  scope: 'read,write',
  ownerId: null,
};
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

test.each([
  ['plain CSV', CSV, ''],
  [
    "Excel's Unicode text",
    utf16(
      'Key\tSecret\tName\tCallbacks\tScopes\tOwner ID\r\n007\t"s,""1"""\tZoë\thttps://a.test/?x=1,2,oob\tread, write\t\r\n\t\t\t\t\t\r\n',
    ),
    '',
  ],
  [
    'semicolons under a title',
    '\ufeffsep=;\nClients\n\nKEY; SECRET ;NAME;CALLBACKS;SCOPES;notes\n007; "s,""1""" ;Zoë;https://a.test/?x=1,2 oob;read,write;x',
    ' --ignore notes',
  ],
  [
    "PostgreSQL's arrays",
    'consumer_key,key,secret,name,callbacks,scopes,owner_id\n007,9,"s,""1""",Zoë,"{""https://a.test/?x=1,2"",oob}","{read,write}",\\N\n',
    ' --column key=consumer_key --ignore key',
  ],
  ['JSON Lines in big-endian UTF-16', utf16(`\n${JSON.stringify(JSON_LINE)}\r\n`).swap16(), ''],
  ['two files that were joined', CSV + CSV, ''],
])('consumers are read from %s', async (_how, content, flags) => {
  const { write, store, json } = await adminApp();
  expect(await json(`consumers import ${write('file', content)}${flags}`)).toMatchObject({ imported: 1 });
  expect(await store.consumers.list()).toMatchObject([
    {
      key: '007',
      secret: 's,"1"',
      name: 'Zoë',
      callbacks: ['https://a.test/?x=1,2', 'oob'],
      scopes: ['read', 'write'],
      ownerId: null,
    },
  ]);
});

async function withConsumer() {
  const app = await adminApp();
  await app.provider.consumers.register({ name: 'Shop', key: 'k', scopes: ['read', 'write'] });
  return app;
}

test('every bad row is named by its line and never by its secret, and nothing is written', async () => {
  const { write, store, provider, admin } = await withConsumer();
  await provider.grants.import({ consumerKey: 'k', userId: 'u', token: 'hide-0', secret: 'hide' });
  const rows = [
    'token,secret,consumer_key,user_id,scopes,expires_at,notes',
    'hide-1,hide,k,u,read,,"two\r\nlines"',
    '',
    'hide-2,,k,u,,,',
    'hide-3,hide,other,u,,,',
    'hide-4,hide,k,u,admin,,',
    'hide-1,hide,k,v,read,,',
    'hide-0,hide-other,k,u,read write,,',
    'hide-5,hide,k',
    'hide-6,hide,k,1.23457E+15,,,',
    'hide-7,hide,k,u,,01/02/2030,',
    'hide-8,hide,k,u,,2030-02-30,',
    'hide-10,"hide"x,k,u,,,',
  ];
  const { code, stdout, stderr } = await admin(
    `grants import ${write('file', rows.join('\r\n'))} --ignore notes`,
  );
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr.match(/^Line .*/gm)).toEqual(
    [
      'secret is empty',
      'no consumer',
      'scope',
      'earlier row',
      'another secret',
      '3 cells',
      'rounded',
      'must look like',
      'must look like',
      'quote',
    ].map((words, index) => expect.stringMatching(new RegExp(`^Line ${index + 5}: .*${words}`))),
  );
  expect(stderr).not.toContain('hide');
  expect(await storedGrants(store)).toHaveLength(1);
});

test.each([
  ['hide,hide,k,u\n', '', 'no column token, secret'],
  ['token,secret,consumer_key,user_id\n', ' --column scopes=rights', 'no column scopes'],
  ['token,Token,secret,consumer_key,user_id\n', '', 'two columns for token'],
  ['token,secret,consumer_key,user_id\nt,"hide', '', 'Line 2: A quote'],
  ['[{"secret":"hide"}', '', 'array is not closed'],
  ['{"secret":"hide"\n', '', 'Line 1: This is not one JSON object'],
  [
    '{"token":"t","secret":"hide","consumer_key":"k","user_id":12345678901234567890}',
    '',
    'user_id must be text',
  ],
  ['token,secret,consumer_key,user_id\nt,hide,k,12.0', '', 'decimal number'],
  ['\n', '', 'is empty'],
  ['{"hide":{"secret":"s","consumer_key":"k","user_id":1}}', '', 'keyed by token'],
  [`{"token":"t","a":${'{"a":'.repeat(21)}1${'}'.repeat(22)}`, '', 'nested more than 20 deep'],
  [`token,secret,consumer_key,user_id${',a'.repeat(497)}`, '', 'more than 500 columns'],
])('a file is refused with its cause (%#)', async (content, flags, message) => {
  const { write, admin } = await withConsumer();
  const { code, stderr } = await admin(`grants import ${write('file', content)}${flags} --all-scopes`);
  expect(code > 0).toBe(true);
  expect(stderr).toMatch(message);
  expect(stderr).not.toContain('hide');
});

test('times are read, an empty scopes cell grants none, and a dry run stores nothing', async () => {
  const { write, provider, json } = await withConsumer();
  const file = write(
    'file',
    'token,secret,consumerKey,User Id,scopes,created_at,expires_at\nt,s,k,007,,2015-06-01 12:00:00.5+02,4102444800',
  );
  expect(await json(`grants import ${file} --dry-run`)).toEqual({ imported: 1, unchanged: 0, dryRun: true });
  expect(await json(`grants import ${file}`)).toEqual({ imported: 1, unchanged: 0, dryRun: false });
  expect(await provider.grants.list({ token: 't' })).toMatchObject([
    {
      userId: '007',
      scopes: [],
      createdAt: Date.parse('2015-06-01T10:00:00.5Z'),
      expiresAt: Date.UTC(2100, 0),
    },
  ]);
});

test('an import that is killed can be run again', async () => {
  const { write, store, json, startAdmin } = await withConsumer();
  const rows = Array.from({ length: 6000 }, (_, index) => `token-${index},secret-${index},k,${index}`);
  const words = `grants import ${write('file', ['token,secret,consumer_key,user_id', ...rows].join('\r\n'))} --all-scopes`;
  const running = startAdmin(words);
  await until(() => store.grants.find(createHash('sha256').update('token-0').digest('base64url')));
  await running.stop('SIGKILL');
  const { imported, unchanged } = await json(words);
  expect(unchanged > 0).toBe(true);
  expect(imported + unchanged).toBe(6000);
  expect(await storedGrants(store)).toHaveLength(6000);
});

test('the usual names of columns are known, and give way to ours and to --ignore', async () => {
  const { write, store, admin } = await adminApp();
  const consumers =
    'consumerKey,consumer_secret,title,callbackURL,website\nk,s,Shop,https://a.test/cb,a.test';
  const { stderr } = await admin(`consumers import ${write('file', consumers)} --all-scopes`);
  expect(stderr).toContain('is read as url');
  expect(stderr).toContain('The column callbackURL is read as callbacks.');
  expect(await store.consumers.list()).toMatchObject([
    { key: 'k', secret: 's', name: 'Shop', callbacks: ['https://a.test/cb'], site: null },
  ]);
  await admin(`consumers import ${write('file', 'key,secret,name,url\nb,s,B,https://b.test')} --all-scopes`);
  await admin(
    `consumers import ${write('file', 'key,secret,name,homepage\nc,s,C,https://c.test')} --ignore homepage --all-scopes`,
  );
  expect((await store.consumers.list()).map(({ site }) => site)).toEqual([null, 'https://b.test', null]);
  for (const [grants, flags] of [
    ['oauth_token,oauth_token_secret,client_id,user_id,valid_to\nt1,s,k,1,2100-01-01', ''],
    [
      'key,token,token_secret,consumer_id,consumer_key,user_id,expiry\n9,t2,s,9,k,2,2100-01-01',
      ' --ignore key --ignore consumer_id',
    ],
    [
      '{"key":9,"token":"t3","tokenSecret":"s","consumerKey":"k","userId":3,"expires":"2100-01-01"}',
      ' --ignore key',
    ],
  ])
    await admin(`grants import ${write('file', grants)} --all-scopes${flags}`);
  const grant = { consumerKey: 'k', secret: 's', expiresAt: Date.UTC(2100, 0) };
  expect(await storedGrants(store)).toMatchObject([grant, grant, grant]);
});

test('a consumer needs a secret or a public key', async () => {
  const { write, store, admin } = await adminApp();
  const run = (content) => admin(`consumers import ${write('file', content)} --all-scopes`);
  const pem = `"${rsaKeys().publicKey}"`;
  expect((await run('key,name,secret,public_key\na,A,,')).stderr).toContain('Line 2: secret is empty');
  expect((await run('key,name\na,A')).stderr).toContain('--column secret=NAME');
  expect((await run(`key,name,public_key\na,A,${pem}`)).stdout).toContain('RSA only');
  expect((await run(`key,name,secret,public_key\na,A,,${pem}\nb,B,s,${pem}`)).stdout).toContain(
    'Imported 1 consumers. 1 were there already.',
  );
  expect(await store.consumers.find('a')).toMatchObject({
    signatureMethods: expect.not.arrayContaining(['HMAC-SHA1']),
    publicKey: rsaKeys().publicKey,
  });
  expect(await store.consumers.find('b')).toMatchObject({ secret: 's', signatureMethods: null });
});

test("a row's id in place of a consumer's key asks for a join", async () => {
  const { write, admin } = await withConsumer();
  const rows = [
    'token,secret,client_application_id,user_id',
    'a,s,17,u',
    `b,s,${'65e5'.repeat(6)},u`,
    'c,s,gone,u',
  ];
  const { stderr } = await admin(`grants import ${write('file', rows.join('\n'))} --all-scopes`);
  expect(stderr.match(/needs a join|leave its grants out/g)).toEqual([
    'needs a join',
    'needs a join',
    'leave its grants out',
  ]);
});

test('a bad object that shares its line with others is named by its place', async () => {
  const { write, admin } = await withConsumer();
  const grant = { token: 't', secret: 's', consumer_key: 'k', user_id: 'u' };
  const file = write('file', JSON.stringify([grant, { ...grant, token: '' }]));
  expect((await admin(`grants import ${file} --all-scopes`)).stderr).toContain(
    'Line 1, object 2: token is empty.',
  );
});

test('many rows with one fault show a few, and a count', async () => {
  const { write, admin } = await withConsumer();
  const rows = Array.from({ length: 3000 }, (_, index) => `t${index},,k,u,`);
  const { stderr } = await admin(
    `grants import ${write('file', ['token,secret,consumer_key,user_id,scopes', ...rows, 'last,s,k,,'].join('\n'))}`,
  );
  expect(stderr.match(/^Line .*/gm)).toHaveLength(6);
  expect(stderr).toMatch(/Line 3002: user_id is empty[^]*3000 rows in all/);
});

test('a consumer with no name gets its key, and those with no callback are counted', async () => {
  const { write, provider, json } = await adminApp();
  const file = write('file', 'key,secret,name,callbacks,flows\na,s,NULL,,lti\nb,s,B,any,');
  expect(await json(`consumers import ${file} --all-scopes`)).toEqual({
    imported: 2,
    unchanged: 0,
    withoutCallback: 1,
    dryRun: false,
  });
  expect(await provider.consumers.find('a')).toMatchObject({ name: 'a', flows: ['lti'] });
});

test('a consumer with an empty secret can use its tokens, and nothing else', async () => {
  const { write, provider, admin } = await adminApp();
  const words = `consumers import ${write('file', 'key,secret,callbacks,flows\nk,,oob,two-legged')} --all-scopes`;
  expect((await admin(words)).stderr).toContain('--allow-empty-secrets');
  await admin(`${words} --allow-empty-secrets`);
  await provider.grants.import({ consumerKey: 'k', userId: 'u', token: 't', secret: 's' });
  const { send } = await serve(
    express()
      .use(createRouter(provider, { signedIn: () => {}, baseUrl: 'http://localhost' }))
      .use(
        guard([TokenStrategy, TwoLeggedStrategy].map((Strategy) => new Strategy(provider.strategyOptions))),
        (_req, res) => res.end(),
      ),
  );
  const outcome = async (call) =>
    (await send(request({ key: 'k', secret: '', token: undefined, ...call }))).outcome;
  expect(await outcome({ token: 't', tokenSecret: 's' })).toBe('200');
  expect(await outcome({})).toBe('403 permission_denied');
  expect(await outcome({ target: '/request_token', signed: { url: 'http://localhost/request_token' } })).toBe(
    '403 permission_denied',
  );
});
