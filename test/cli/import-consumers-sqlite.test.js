// What a consumer may do after an import: its scopes, its flows and its state.
const { adminApp } = require('../support/admin');

async function start() {
  const app = await adminApp();
  const run = (content, flags = '--all-scopes', kind = 'consumers') =>
    app.admin(`${kind} import ${app.write('file', content)} ${flags}`.trim());
  return { ...app, run, stored: () => app.store.consumers.list() };
}

const refusal = (code, text) => ({ code, stdout: '', stderr: expect.stringContaining(text) });
const BARE = 'key,secret\nk,s';
const GRANTS = 'token,secret,consumer_key,user_id';

test.each([
  ['--all-scopes', ['read', 'write']],
  ['--scope write', ['write']],
  ['--scope=', []],
])('a file with no scopes stops until it gets %s, which its grants then have', async (flags, scopes) => {
  const { run, stored, provider } = await start();
  expect(await run(BARE, '')).toMatchObject(refusal(2, "all of the provider's with --all-scopes"));
  expect(await stored()).toEqual([]);
  await run(BARE, flags);
  expect((await run(BARE, flags)).stdout).toContain('1 were there already');
  await run(`${GRANTS}\nt,s,k,ann`, '--all-scopes', 'grants');
  expect(await stored()).toMatchObject([{ scopes }]);
  expect(await provider.grants.list({ token: 't' })).toMatchObject([{ scopes }]);
});

test('--flow is for a file that has no flows', async () => {
  const { run, stored } = await start();
  expect(await run('key,secret,flows\nk,s,', '--all-scopes --flow lti')).toMatchObject(
    refusal(2, '--flow is for'),
  );
  expect(await run(BARE, '--all-scopes --flow launch')).toMatchObject(refusal(1, 'two-legged'));
  await run(BARE, '--all-scopes --flow lti --flow two-legged');
  expect(await stored()).toMatchObject([{ flows: ['lti', 'two-legged'] }]);
});

test('a consumer works only if enabled is true and disabled is not', async () => {
  const { run, stored } = await start();
  await run('key,secret,enabled,disabled\na,s,t,\nb,s,0,\nc,s,,\nd,s,1,2020-01-01');
  expect((await stored()).map(({ disabled }) => disabled)).toEqual([false, true, true, true]);
});

test('a state that could be misread is refused', async () => {
  const { run, stored } = await start();
  const mapping = (ours, yours) => [`key,secret,${yours}\nk,s,1`, `--all-scopes --column ${ours}=${yours}`];
  for (const [given, code, text] of [
    [mapping('disabled', 'enabled'), 2, 'Give --column enabled=enabled.'],
    [mapping('disabled', 'isActive'), 2, 'Give --column enabled=isActive.'],
    [mapping('enabled', 'is_inactive'), 2, 'Give --column disabled=is_inactive.'],
    [[...mapping('revoked', 'active'), 'grants'], 2, 'Take the live rows with --where.'],
    [['key,secret,disabled\nk,s,2130-01-01'], 1, 'Line 2: disabled can be read as a time in the future'],
    [[`${GRANTS},revoked\nt,s,k,u,01/02/2130`, '--all-scopes', 'grants'], 1, 'in the future'],
    [['key,secret,enabled\nk,s,2020-01-01'], 1, 'Line 2: enabled must be true, false or empty.'],
    [['{"key":"a","secret":"s","enabled":true}\n{"key":"b","secret":"s"}'], 2, 'Only some rows'],
  ])
    expect(await run(...given)).toMatchObject(refusal(code, text));
  expect(await stored()).toEqual([]);
  await run(...mapping('disabled', 'is_inactive'));
  expect(await stored()).toMatchObject([{ disabled: true }]);
});
