// Every column is accounted for, and no row comes to life by a guess.
const { adminApp } = require('../support/admin');
const { storedGrants } = require('../support/stored-grants');

const HEADER = 'token,secret,consumer_key,user_id';

async function start() {
  const app = await adminApp();
  await app.provider.consumers.register({ name: 'Shop', key: 'k', scopes: ['read', 'write'] });
  const run = (content, flags = '--all-scopes', kind = 'grants') =>
    app.admin(`${kind} import ${app.write('file', content)} --json ${flags}`.trim());
  const users = async () => (await storedGrants(app.store)).map(({ userId }) => userId).sort();
  return { ...app, run, users };
}

/** One grant for each value, whose user is its place. */
const fileWith = (names, ...values) =>
  [`${HEADER},${names}`, ...values.map((value, index) => `t${index},s${index},k,${index},${value}`)].join(
    '\n',
  );

test('all other columns are listed at once, with their values, and no flag is recommended', async () => {
  const { run, users } = await start();
  const { code, stderr } = await run(
    fileWith(
      'widerrufen,status,oaac_grants,seen,token_secret,hash,blank',
      '0,active,basic,2020-01-01,hide,kd94hf93k423kf44,',
      '0,active,basic,2020-01-02,hide,x7p2m4q9v1c8b3n6,',
      '1,gelöscht,edit pages,,hide,m3v9c1k8d4f6h2js,',
    ).replace('hash', 'sig'),
  );
  expect(code).toBe(2);
  expect(await users()).toEqual([]);
  expect(stderr.match(/^ {2}\w.*/gm)).toEqual([
    '  widerrufen: 0 in 2 rows, 1 in 1 row',
    '  status: active in 2 rows, gelöscht in 1 row',
    '  oaac_grants: basic in 2 rows, edit pages in 1 row',
    '  seen: (a time) in 2 rows, (empty) in 1 row',
    '  token_secret: (not shown) in 3 rows',
    '  sig: (not shown) in 3 rows',
    '  blank: (empty) in 3 rows',
  ]);
  expect(stderr.match(/--\w+ \S+/g)).toEqual([
    '--column OURS=COLUMN',
    '--where COLUMN=VALUE',
    '--ignore COLUMN',
  ]);
});

test('a rare value among many is still shown', async () => {
  const { run } = await start();
  const values = Array.from({ length: 200 }, (_, index) => index % 20);
  expect((await run(fileWith('state', ...values, 'tot'))).stderr).toContain('19 in 10 rows, tot in 1 row');
});

test.each([
  ['--where state=a', ['0']],
  ['--where state=a --where State=', ['0', '2']],
  ['--ignore state', ['0', '1', '2']],
])('%s takes the rows %j', async (flags, expected) => {
  const { run, users } = await start();
  await run(fileWith('state,', 'a,', 'b,', ','), `--all-scopes ${flags}`);
  expect(await users()).toEqual(expected);
});

test('revoked takes true, false, empty or a time, under any name', async () => {
  const { run, users } = await start();
  const live = ['', 'NULL', '0', 'false', 'f', '0000-00-00 00:00:00'];
  const dead = ['1', 'TRUE', 't', '\x01', '2016-06-01 10:00:00', '20220304050607', '01/02/2020'];
  const { stdout } = await run(
    fileWith('invalidated_at', ...live, ...dead),
    '--all-scopes --column revoked=invalidated_at',
  );
  expect(JSON.parse(stdout)).toMatchObject({ imported: 6, dead: 7 });
  expect(await users()).toMatchObject([...'012345']);
  expect((await run(fileWith('revoked', 'suspended'))).stderr).toContain(
    'revoked must be true, false, empty or a time',
  );
});

test.each([
  ['--ignore state --ignore stat', 'no column stat, which --ignore names'],
  ['--where stat=a', 'no column stat, which --where names'],
  ['--where state=A', 'has in no row. It has a in 1 row, b in 1 row'],
  ['--where state!=a', '--where takes COLUMN=VALUE'],
  ['--where state=a --where user_id=1', 'No row has all the values'],
  ['--column revoked=state --column scopes=state', 'names state twice'],
])('%s is taken for a mistake', async (flags, message) => {
  const { run } = await start();
  expect(await run(fileWith('state', 'a', 'b'), `--all-scopes ${flags}`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test('in JSON, a field counts that only some objects have, or that is nested', async () => {
  const { run, users } = await start();
  const file = [{}, { meta: { gone: true, by: 7 } }]
    .map((more, index) =>
      JSON.stringify({ token: `t${index}`, secret: 's', consumer_key: 'k', user_id: index, ...more }),
    )
    .join('\n');
  expect((await run(file)).stderr).toContain('meta.gone: true in 1 row, (empty) in 1 row');
  await run(file, '--all-scopes --column revoked=meta.gone --ignore meta');
  expect(await users()).toEqual(['0']);
});

test('a column with no name, and two with one name, are accounted for too', async () => {
  const { run } = await start();
  expect((await run(fileWith('id,id,', '1,2,x'))).stderr).toMatch(
    / id: 1 in[^]* id \(again\): 2 in[^]* #7: x in/,
  );
  expect((await run(fileWith('id,id,', '1,2,x'), '--all-scopes --ignore id --ignore #7')).code).toBe(0);
});

test('with no column scopes, the operator says which', async () => {
  const { run, store } = await start();
  const one = (user) => `${HEADER}\nt${user},s,k,${user}`;
  expect((await run(one('a'), '')).stderr).toMatch(/--scope NAME.*--all-scopes/);
  expect((await run(fileWith('scopes', 'write'), '--scope read')).code).toBe(2);
  await run(one('b'), '--scope read');
  await run(one('c'), '--all-scopes');
  const scopesByUser = (await storedGrants(store)).map(({ userId, scopes }) => [userId, scopes]).sort();
  expect(scopesByUser).toEqual([
    ['b', ['read']],
    ['c', ['read', 'write']],
  ]);
});

test('a token that is live in one row and revoked in another stops the import', async () => {
  const { run } = await start();
  expect((await run(`${HEADER},revoked\nt,s,k,u,0\nt,s,k,u,1`)).stderr).toContain('Line 3: An earlier row');
});

test('a token that was revoked there stops the next import, and one that was revoked here is skipped', async () => {
  const { run, admin, users, provider } = await start();
  await run(fileWith('revoked', 0, 0, 0));
  const [, command] = /End it: (.*)/.exec((await run(fileWith('revoked', 1, 0, 0))).stderr);
  await admin(command);
  await provider.grants.revoke({ userId: '1' });
  const { stdout } = await run(fileWith('revoked', 1, 0, 0));
  expect(JSON.parse(stdout)).toMatchObject({ imported: 0, unchanged: 1, dead: 1, ended: 1 });
  expect(await users()).toMatchObject(['2']);
});

test.each([
  ['grants', '--all-scopes', (...states) => fileWith('status', ...states)],
  [
    'consumers',
    '--all-scopes',
    (...states) => ['key,secret,status', ...states.map((state, n) => `c${n},s,${state}`)].join('\n'),
  ],
])(
  '%s that --where no longer takes stop the next import, until they are ended',
  async (kind, flags, file) => {
    const { run, admin } = await start();
    const active = (...states) => run(file(...states), `--where status=active ${flags}`, kind);
    await active('active', 'active');
    const { code, stderr } = await active('suspended', 'active', 'active');
    expect({ code, stderr }).toEqual({
      code: 1,
      stderr: expect.stringContaining('Line 2: --where leaves it out'),
    });
    await admin(/End it: (.*)/.exec(stderr)[1]);
    const { stdout } = await active('suspended', 'active', 'active');
    expect(JSON.parse(stdout)).toMatchObject({ imported: 1, unchanged: 1, skipped: 1 });
  },
);

test('a file from whose twin rows --where picks one can be imported again', async () => {
  const { run } = await start();
  const again = () => run(`${HEADER},site\nt,s,k,u,test\nt,s,k,u,live`, '--all-scopes --where site=live');
  await again();
  expect(JSON.parse((await again()).stdout)).toMatchObject({ imported: 0, unchanged: 1, skipped: 1 });
});

test('a disabled consumer is stored so, and a removed one stays removed', async () => {
  const { run, provider } = await start();
  const file = (disabled) => `key,secret,banned_at\na,s,${disabled}\nb,s,2020-01-01`;
  const consumers = (content) => run(content, '--column disabled=banned_at --all-scopes', 'consumers');
  await consumers(file(''));
  expect(await provider.consumers.find('b')).toMatchObject({ disabled: true });
  expect((await consumers(file(1))).stderr).toContain('is not disabled. Disable it.');
  await provider.consumers.remove('a');
  expect(JSON.parse((await consumers(file(''))).stdout)).toMatchObject({ imported: 0, ended: 1 });
});
