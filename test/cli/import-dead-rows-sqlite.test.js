const { adminApp } = require('../support/admin');

const OURS = 'token,secret,consumer_key,user_id';
const [PAST, FUTURE] = ['2015-06-01 12:00:00', '2999-01-01T00:00:00Z'];

/** Each row's user is its number, and its token is hide-NUMBER. */
const csv = (names, ...rows) =>
  [`${OURS},${names}`, ...rows.map((row, index) => `hide-${index},hide,k,${index},${row}`)].join('\n');
const jsonLines = (...rows) =>
  rows
    .map((row, index) => ({
      token: `hide-${index}`,
      secret: 'hide',
      consumer_key: 'k',
      user_id: index,
      ...row,
    }))
    .map((row) => JSON.stringify(row))
    .join('\n');

/** One column for each name. Row 0 has the first value of all, and each other value has a row of its own. */
function eachValueOnce(columns) {
  const values = Object.values(columns);
  const usual = values.map(([first]) => first);
  const others = values.flatMap(([, ...rest], index) => rest.map((value) => usual.with(index, value)));
  return {
    content: csv(Object.keys(columns).join(), ...[usual, ...others].map(String)),
    count: others.length,
  };
}

async function importer(kind = 'grants') {
  const app = await adminApp();
  if (kind === 'grants') await app.provider.consumers.register({ name: 'Shop', key: 'k' });
  async function run(content, flags = '') {
    const result = await app.admin(`${kind} import ${app.write('file', content)} ${flags}`.trim());
    expect(result.stdout + result.stderr).not.toContain('hide');
    return result;
  }
  const users = async () => (await app.store.grants.list({})).map(({ userId }) => userId).sort();
  return { ...app, run, users };
}

test('a grant that is dead beyond doubt is left out, and counted', async () => {
  const { run, users } = await importer();
  const { content, count } = eachValueOnce({
    revoked: ['0', '1', 't', 'TRUE', 'yes', 'Y', '\x01', '0x01', PAST],
    isDeleted: ['f', 't'],
    invalidated_at: ['NULL', PAST, '1433160000'],
    'Deleted On': ['', '2015-06-01'],
    active: ['1', '0', 'false', 'no', '\0'],
    is_valid: ['t', 'f'],
    status: ['Active', 'revoked', 'EXPIRED'],
    type: ['AccessToken', 'RequestToken', 'Oauth2Token', 'Oauth2Verifier', 'OAuth::RequestToken'],
    token_type: ['access', 'request', 'request_token'],
    is_request_token: ['0', '1'],
  });
  const { stdout } = await run(`${content}\nhide-x,,,,1,,,,,,,,,`, '--json');
  expect(JSON.parse(stdout)).toEqual({ imported: 1, unchanged: 0, dead: count + 1, dryRun: false });
  expect(await users()).toEqual(['0']);
  expect((await run(content)).stdout).toBe(
    `Imported 0 grants. 1 were there already. ${count} are left out as dead.\n`,
  );
});

test('columns that say "live", or nothing about it, need no flag', async () => {
  const { run, users } = await importer();
  const { content, count } = eachValueOnce({
    id: ['1', '2'],
    updated_at: [PAST, new Date(Date.now() + 14 * 3600_000).toJSON()],
    phone: ['4915112345'],
    last_active_at: ['', PAST],
    callback_confirmed: ['f'],
    device_type: ['phone'],
    delivery: ['post'],
    state: [''],
    ttl: ['', '0'],
    revoked_by: [''],
    revoked_at: ['\\N', '0', '0000-00-00 00:00:00', 'infinity'],
    deleted: ['\0', 'N', 'false', ''],
    authorized_at: [PAST],
    enabled: ['\x01', 'yes'],
  });
  expect((await run(content)).code).toBe(0);
  expect(await users()).toHaveLength(count + 1);
});

test('a column that may hide dead rows stops the import, with its values and the flags that settle it', async () => {
  const { run, users } = await importer();
  const columns = {
    token_type: [['2', '1', '2'], '2 in 2 rows, 1 in 1 row'],
    status: [['active', 'pending', 'approved'], 'active in 1 row, pending in 1 row, approved in 1 row'],
    is_approved: [['f', 'f', 'f'], 'f in 3 rows'],
    revoked: [['0', '2', '0'], '0 in 2 rows, 2 in 1 row'],
    revoked_at: [['', FUTURE, ''], '(empty) in 2 rows, (a future time) in 1 row'],
    deleted_at: [['', '1971-01-01', ''], '(empty) in 2 rows, (other) in 1 row'],
    authorized_at: [[PAST, PAST, ''], '(a past time) in 2 rows, (empty) in 1 row'],
    active: [['', '', ''], '(empty) in 3 rows'],
    kind: [['access', '', 'access'], 'access in 2 rows, (empty) in 1 row'],
    expires_in: [['3600', '', ''], '3600 in 1 row, (empty) in 2 rows'],
    good_until: [[PAST, FUTURE, FUTURE], '(a past time) in 1 row, (a future time) in 2 rows'],
    gueltig_bis: [[PAST, FUTURE, PAST], '(a future time) in 1 row, (other) in 2 rows'],
    not_revoked: [['1', '0', '1'], '1 in 2 rows, 0 in 1 row'],
    invalidation_date: [['', PAST, ''], '(empty) in 2 rows, (a past time) in 1 row'],
    user_active: [['1', '0', '1'], '1 in 2 rows, 0 in 1 row'],
    remark: [['hidew', 'revoked', 'hidew'], 'revoked in 1 row, (other) in 2 rows'],
    state: [['hide', 'hide-1', 'hideXq7Lm2'], '(other) in 3 rows'],
    revoked_token: [['hidew', 'hidew', ''], '(other) in 2 rows, (empty) in 1 row'],
  };
  const rows = [0, 1, 2].map((row) => Object.values(columns).map(([cells]) => cells[row]));
  const { code, stderr } = await run(csv(Object.keys(columns).join(), ...rows.map(String)));
  expect([code, await users()]).toEqual([1, []]);
  for (const [name, [, values]] of Object.entries(columns)) {
    expect(stderr).toContain(`The column ${name} may tell which rows are live. It has ${values}.`);
    expect(stderr).toMatch(
      new RegExp(`--where ${name}=VALUE.*--ignore ${name} .*--column expires_at=${name}`),
    );
  }
});

test('--where, --ignore and --column settle it', async () => {
  const { run, users, store } = await importer();
  const rows = ['2,1,f,0,', '1,1,t,0,', `2,2,f,0,${FUTURE}`, '2,3,f,0,', '2,1,f,1,'];
  const { stdout } = await run(
    csv('token_type,Status,is_approved,revoked,good_until', ...rows),
    '--where tokenType=2 --where status=1 --where status=2 --ignore is_approved --column expires_at=good_until --json',
  );
  expect(JSON.parse(stdout)).toEqual({ imported: 2, unchanged: 0, dead: 1, skipped: 2, dryRun: false });
  expect(await users()).toEqual(['0', '2']);
  expect(await store.grants.list({ userId: '2' })).toMatchObject([{ expiresAt: Date.parse(FUTURE) }]);
});

test.each([
  ['--where statsu=1', 'no column statsu, which --where names'],
  ['--where statsu=', 'no column statsu, which --where names'],
  ['--where status=1 --where status=3', 'status has in no row. It has 1 in 1 row, 2 in 1 row.'],
  ['--where token=hide-9', 'token has in no row.\n'],
  ['--where status=1 --where user_id=1', 'No row has all'],
  ['--where status!=1', 'COLUMN=VALUE'],
  ['--ignore statsu', 'no column statsu, which --ignore names'],
])('%s is taken for a mistake', async (flags, message) => {
  const { run, users } = await importer();
  const { code, stderr } = await run(csv('status', '1', '2'), flags);
  expect([code, stderr, await users()]).toEqual([2, expect.stringContaining(message), []]);
});

test('in JSON, a key counts that only some rows have, or that is nested', async () => {
  const { run, users } = await importer();
  const content = jsonLines({}, { revoked: true }, { active: true }, { meta: { revoked: true } });
  const { stderr } = await run(content);
  expect(stderr).toContain('active may tell which rows are live. It has true in 1 row, (empty) in 2 rows.');
  expect(stderr).toContain('meta.revoked may tell');
  await run(content, '--ignore active --where meta.revoked=');
  expect(await users()).toEqual(['0', '2']);
});

test('a token that is live in one row and dead in another stops the import', async () => {
  const { run, users } = await importer();
  const rows = ['a,0,1', 'a,1,1', 'b,1,1', 'b,0,1', 'c,0,1', 'c,0,2', 'd,1,1', 'd,1,1'];
  const content = [`secret,consumer_key,user_id,token,revoked,status`, ...rows.map((row) => `s,k,u,${row}`)];
  const { stderr } = await run(content.join('\n'), '--where status=1');
  expect(stderr.match(/^Line \d+(?=: An earlier row)/gm)).toEqual(['Line 3', 'Line 5', 'Line 7']);
  expect(await users()).toEqual([]);
});

test('a token that has died since an earlier import stops the next, until it is revoked', async () => {
  const { run, users, admin } = await importer();
  await run(csv('revoked,status', '0,1', '0,1', '0,1'), '--where status=1');
  const later = csv('revoked,status', '0,1', '1,1', '0,2', '0,1');
  const { code, stderr } = await run(later, '--where status=1');
  expect([code, await users()]).toEqual([1, ['0', '1', '2']]);
  for (const command of stderr.match(/grants revoke --id \S+/g)) await admin(command);
  await run(later, '--where status=1');
  expect(await users()).toEqual(['0', '3']);
  expect(await run(later, '--where user_id=0 --ignore status')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('1 rows that --where leaves out are stored already'),
  });
});

test('a dead consumer is imported as disabled, and one that has died since is not passed over', async () => {
  const { run, provider } = await importer('consumers');
  const file = (...rows) =>
    [
      'secret,name,type,xauth_enabled,key,status,disabled',
      ...rows.map((row) => `hide,App,web,f,${row}`),
    ].join('\n');
  const { stdout } = await run(file('a,approved,0', 'b,suspended,0', 'c,active,1'), '--json');
  expect(JSON.parse(stdout)).toEqual({ imported: 3, unchanged: 0, disabled: 2, dryRun: false });
  expect(
    Object.fromEntries((await provider.consumers.list()).map(({ key, disabled }) => [key, disabled])),
  ).toEqual({
    a: false,
    b: true,
    c: true,
  });
  expect((await run(file('a,approved,1'))).stderr).toMatch(/Line 2: .*is not disabled/);
  expect((await run(file('a,3,0', 'd,2,0'))).stderr).toContain('It has 3 in 1 row, 2 in 1 row.');
  expect((await run(file('a,3,0', 'd,2,0'), '--where status=2')).stderr).toContain('consumers disable a');
});

test('of two columns with one name, as a join gives them, neither hides the other', async () => {
  const { run, users } = await importer();
  expect((await run(csv('status,status', '1,2', '2,1'), '--where status=1')).stderr).toContain(
    'two columns status',
  );
  await run(csv('revoked,revoked', '0,0', '1,0', '0,1'));
  expect(await users()).toEqual(['0']);
});

test('a column that only repeats expires_at needs no flag', async () => {
  const { run, users } = await importer();
  const file = (...rows) => csv('expires_at,valid_to,active', ...rows);
  expect((await run(file(`${FUTURE},${PAST},1`))).stderr).toContain('valid_to may tell');
  await run(file(`${FUTURE},${FUTURE},1`, ',,1', '0,0,0'));
  expect(await users()).toEqual(['0', '1']);
});
