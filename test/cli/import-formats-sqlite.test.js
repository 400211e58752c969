// The files that other programs write, and the values that have to come out of them.
const { createHash, generateKeyPairSync } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { adminApp } = require('../support/admin');
const { storedGrants } = require('../support/stored-grants');

const HEADER = 'token,secret,consumer_key,user_id';

/** Imports into a new app. `grant` finds what is stored for a token, and `faults` are the lines about bad rows. */
async function imported(content, flags = '', kind = 'grants') {
  const { write, store, provider, admin } = await adminApp();
  await provider.consumers.register({ name: 'Shop', key: 'k', scopes: ['read', 'write'] });
  const { code, stderr } = await admin(`${kind} import ${write('file', content)}${flags} --all-scopes`);
  const grant = (token) => store.grants.find(createHash('sha256').update(token).digest('base64url'));
  return { code, stderr, store, grant, faults: stderr.match(/^Line .*/gm) ?? [] };
}

const withExpiries = (times) =>
  [`${HEADER},expires_at`, ...times.map((time, index) => `t${index},s,k,u,"${time}"`)].join('\n');
const containing = (texts) => texts.map((text) => expect.stringContaining(text));

test('a time is read if it has one meaning', async () => {
  const [day, afternoon] = [Date.UTC(2130, 2, 25), Date.UTC(2130, 2, 25, 14, 5)];
  const times = [
    ...['0', '0000-00-00 00:00:00', '0000-00-00', 'infinity', 'Never'].map((time) => [time, null]),
    ...['25.03.2130', '3/25/2130', '2130/3/25', '25-Mar-2130', 'March 25, 2130'].map((time) => [time, day]),
    ['03.03.2130', Date.UTC(2130, 2, 3)],
    ['3/25/2130 12:00 AM', day],
    ['3/25/2130, 2:05:00 PM', afternoon],
    ['25/03/2130 15:05 +01:00', afternoon],
    ['Sat, 25 Mar 2130 14:05:00 GMT', afternoon],
    ['Sat Mar 25 2130 09:05:00 GMT-0500 (Eastern Standard Time)', afternoon],
    ['21300325140500', afternoon],
    [`${afternoon / 1000}.25`, afternoon + 250],
  ];
  const { grant, faults } = await imported(withExpiries(times.map(([time]) => time)));
  expect(faults).toEqual([]);
  for (const [index, [time, moment]] of times.entries())
    expect({ time, expiresAt: (await grant(`t${index}`)).expiresAt }).toEqual({ time, expiresAt: moment });
});

test('a time with two meanings, or none, is refused', async () => {
  const times = {
    '01.02.2130': 'two ways, with the day or the month first',
    '25/03/30': 'year has two digits',
    '1970-01-01 00:00:00': '"never" or "long ago"',
    '-infinity': 'must look like',
    '31.04.2130': 'must look like',
    '00.03.2130': 'must look like',
    '2130-03-25 14:00 CST': 'must look like',
    '2130-03-25 14:00 PM': 'must look like',
  };
  const { faults } = await imported(withExpiries(Object.keys(times)));
  expect(faults).toEqual(containing(Object.values(times)));
});

test('what another program left in the place of a secret is not stored as one', async () => {
  const secrets = {
    '#NAME?': 'error value',
    '#DIV/0!': 'error value',
    '#WERT!': 'error value',
    'Err:509': 'error value',
    '########': 'error value',
    '"=""007"""': 'formula',
    None: 'missing value',
    null: 'missing value',
    '[object Object]': 'name of a type',
    '\\x68696465': 'bytes',
    "b'hide'": 'bytes',
    '1.234567e+06': 'exponent',
    '"a\tb"': 'a tab',
  };
  const rows = [...Object.keys(secrets), '#Name?x', 'nullable', '=a+b'].map((s, n) => `t${n},${s},k,u`);
  const { faults } = await imported([HEADER, ...rows].join('\n'));
  expect(faults).toEqual(containing(Object.values(secrets)));
});

const OID = '65e5a1b2c3d4e5f6a7b8c9d0';
const relaxed = [
  { user_id: { $oid: OID }, expires_at: { $date: '2130-03-25T00:00:00Z' }, scopes: ['read'] },
  { user_id: { $binary: { base64: 'c//SZESzTGmQ6OfR38A11A==', subType: '04' } } },
  { user_id: { $numberLong: '9007199254740993' } },
  { user_id: { $ref: 'users', $id: { $oid: OID } } },
].map((more, index) => ({
  _id: { $oid: OID },
  token: `t${index}`,
  secret: '}\\"{',
  consumer_key: 'k',
  ...more,
}));
const canonical = relaxed.with(0, {
  ...relaxed[0],
  expires_at: { $date: { $numberLong: String(Date.UTC(2130, 2, 25)) } },
});

test.each([
  ['JSON Lines', relaxed.map((row) => JSON.stringify(row)).join('\n')],
  ['--jsonArray --jsonFormat=canonical', JSON.stringify(canonical)],
  ['--pretty', relaxed.map((row) => JSON.stringify(row, null, '\t')).join('\n')],
  [
    'CSV',
    String.raw`_id,${HEADER},expires_at,scopes
ObjectId(${OID}),t0,"}\""{",k,ObjectId(${OID}),2130-03-25T00:00:00.000Z,"[""read""]"
,t1,s,k,"UUID(""73ffd264-44b3-4c69-90e8-e7d1dfc035d4"")",,
,t2,s,k,9007199254740993,,
,t3,s,k,"{""$ref"":""users"",""$id"":{""$oid"":""${OID}""}}",,`,
  ],
])("MongoDB's values are unwrapped in %s", async (_format, content) => {
  const { grant } = await imported(content, ' --ignore _id');
  expect(await Promise.all(['t0', 't1', 't2', 't3'].map(grant))).toMatchObject([
    { userId: OID, secret: '}\\"{', expiresAt: Date.UTC(2130, 2, 25), scopes: ['read'] },
    { userId: '73ffd264-44b3-4c69-90e8-e7d1dfc035d4' },
    { userId: '9007199254740993' },
    { userId: OID },
  ]);
});

test('a long JSON array is read across its pieces, and a fault has its line', async () => {
  const rows = Array.from({ length: 1500 }, (_, index) => ({
    token: `t${index}`,
    secret: index === 1400 ? { $binary: { base64: 'aGlkZQ==', subType: '00' } } : '\\"}'.repeat(20),
    consumer_key: 'k',
    user_id: 'Zoë',
  }));
  const { faults } = await imported(JSON.stringify([...rows, 'hide'], null, 2).replaceAll('\n', '\r\n'));
  expect(faults).toEqual([
    `Line ${2 + 1400 * 6}: secret must be text.`,
    expect.stringContaining('not a JSON object'),
  ]);
});

test('a file that is not UTF-8 needs a byte order mark or --encoding', async () => {
  const consumers = (bytes, flags = '') => imported(bytes, flags, 'consumers');
  const windows = Buffer.from('key,secret,name\na,s\xe9,Caf\xe9 \x80 \x93App\x94', 'latin1');
  const unmarked = Buffer.from('key,secret,name\na,sé,Café € “App”', 'utf16le');
  for (const [bytes, encoding] of [
    [windows, 'windows-1252'],
    [unmarked, 'utf-16le'],
  ]) {
    expect(await consumers(bytes)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/not UTF-8.*--encoding/),
    });
    const { store } = await consumers(bytes, ` --encoding ${encoding}`);
    expect(await store.consumers.find('a')).toMatchObject({ name: 'Café € “App”', secret: 'sé' });
  }
  expect((await consumers(windows, ' --encoding klingon')).stderr).toContain('klingon is no encoding');
});

// One table, as PostgreSQL 15, MariaDB 10.11 and sqlite3 wrote it.
const exported = (name) => fs.readFileSync(path.join(__dirname, 'exports', `${name}.txt`));

test.each([
  ['psql-copy-text', ''],
  ['psql-copy-text-with-commas', ''],
  ['psql-copy-csv', ''],
  ['psql-copy-csv-with-tabs', ''],
  ['psql-json-agg', ''],
  ['mysql-batch', ' --backslashes escapes'],
  ['mysql-batch-raw', ''],
  ['mysql-outfile', ''],
  ['mysql-outfile-with-quotes', ''],
  ['mysql-outfile-with-commas', ''],
  ['sqlite3-csv', ''],
])('backslashes and quotes come out of %s as they were in the table', async (name, flags) => {
  const { grant } = await imported(
    exported(name),
    flags + (/notes/.test(exported(name)) ? ' --ignore notes' : ''),
  );
  expect(await Promise.all(['t1', 't2', 't3'].map(grant))).toMatchObject([
    { secret: 'a\\b\\\\c', userId: 'Zoë' },
    { secret: '"q,x|y', userId: '2', createdAt: Date.UTC(2020, 2, 25, 10) },
    { secret: 'end\\', userId: '3' },
  ]);
});

const twoInJson = (start) =>
  JSON.stringify({ token: 't', secret: `${start}\\\\b`, consumer_key: 'k', user_id: 1 });
const tabbed = (...rows) => [`${HEADER},notes`, ...rows].join('\n').replaceAll(',', '\t');

test.each([
  ['mysql -B', exported('mysql-batch'), '', /^Line 2: .* secret is ambiguous.*--backslashes escapes/m],
  ['INTO OUTFILE with no NULL', '"token",secret,consumer_key,user_id\nt,"hide\\\\",k,u', '', /is ambiguous/],
  ['CSV, or COPY with commas', `${HEADER}\nt,hide\\\\b,k,u`, '', /is ambiguous/],
  [
    'psql -A, or COPY with bars',
    `${HEADER}\nt,hide\\\\b,k,u\n(1 row)\n`.replaceAll(',', '|'),
    '',
    /is ambiguous/,
  ],
  ['JSON that may be escaped twice', twoInJson('hide'), '', /is ambiguous.*--backslashes text/],
  ['quotes of two kinds', tabbed('t,"hide",k,u,5" wide'), '', /Line 2: secret is in quotes/],
  ['padded bytes', tabbed('t,hide\\0\\0,k,u,\\N'), '', /secret holds a zero byte/],
  ['JSON under a title', 'Tokens\n{"secret":"hide"}', '', /other text before its JSON/],
  ['a wrong flag', tabbed('t,hide\\q,k,u,'), ' --backslashes escapes', /is no escape/],
  ['an escaped line end', tabbed('t,s,k,u,a\\\nb', 't2,,k,u,\\N'), '', /^Line 4: secret is empty/m],
])('nothing is guessed for %s', async (_what, content, flags, message) => {
  const { stderr, store } = await imported(content, flags + (/notes/.test(content) ? ' --ignore notes' : ''));
  expect(stderr).toMatch(message);
  expect(stderr).not.toContain('hide');
  expect(await storedGrants(store)).toEqual([]);
});

test.each([
  ['the flag says so', tabbed('t,a\\\\b,k,u,'), ' --backslashes text'],
  ['another one is no escape', tabbed('t,a\\\\b,k,u,C:\\Users'), ''],
  ['the flag says so of CSV', `${HEADER}\nt,a\\\\b,k,u`, ' --backslashes text'],
  ['the flag says so of JSON', twoInJson('a'), ' --backslashes text'],
])('two backslashes stay two if %s', async (_why, content, flags) => {
  const { grant } = await imported(content, flags + (/notes/.test(content) ? ' --ignore notes' : ''));
  expect((await grant('t')).secret).toBe('a\\\\b');
});

test('mysql -B needs no flag for quotes in names, a public key, or line ends in other columns', async () => {
  const { publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const pem = publicKey.export({ type: 'spki', format: 'pem' });
  const { store } = await imported(
    `key\tsecret\tname\tpublic_key\tnotes\na\ts\tThe 5" App\t${pem.replaceAll('\n', '\\n')}\tone\r\\ntwo\nb\ts\t"Best"\tNULL\t\n`,
    ' --ignore notes',
    'consumers',
  );
  expect(await store.consumers.find('a')).toMatchObject({ name: 'The 5" App', publicKey: pem });
  expect(await store.consumers.find('b')).toMatchObject({ name: '"Best"' });
});

test('lines are counted across quoted line ends in a long file', async () => {
  const rows = Array.from({ length: 1500 }, (_, index) => `t${index},s,k,u,"${'a ""b""\n'.repeat(20)}"`);
  const { faults } = await imported([`${HEADER},notes`, ...rows, 'last,,k,u,'].join('\n'), ' --ignore notes');
  expect(faults).toEqual([`Line ${2 + 1500 * 21}: secret is empty.`]);
});
