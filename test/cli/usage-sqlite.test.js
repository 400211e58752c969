const fs = require('node:fs');
const path = require('node:path');
const Sqlite = require('better-sqlite3');
const { createProvider } = require('oauth1-provider');
const { adminApp } = require('../support/admin');
const { examplesUnder, shell } = require('../support/docs');

const DAY = 86_400_000;
const daysAgo = (days) => Date.now() - days * DAY;

/** Each user's name says how many days ago that grant was last used. */
async function start() {
  const app = await adminApp();
  const { store, provider } = app;
  const earlier = createProvider({ store, findUser() {}, now: () => daysAgo(400) });
  for (const key of ['busy', 'print-shop'])
    await earlier.consumers.register({ name: 'App', key, ownerId: 'ann' });
  await provider.consumers.register({ name: 'App', key: 'new' });
  for (const [key, days] of [
    ['busy', 0.5],
    ['busy', 20],
    ['busy', 60],
    ['busy', 100],
    ['print-shop', 200],
    ['print-shop', 'never'],
  ]) {
    const { grantId } = await earlier.grants.issue(key, { userId: String(days) });
    if (days === 'never') continue;
    await store.grants.usage.record([grantId], daysAgo(days));
    await store.consumers.usage.record([key], daysAgo(days));
  }
  await earlier.grants.issue('busy', { userId: 'expired', expiresIn: 1 });
  await provider.grants.import({
    consumerKey: 'new',
    userId: 'imported',
    token: 't',
    secret: 's',
    createdAt: daysAgo(999),
  });
  return app;
}

test('usage has a row for each consumer, and the lists show the last use', async () => {
  const { admin, json } = await start();
  const rows = await json('usage');
  expect(rows.map((row) => Object.values(row).slice(0, 8).join(' '))).toEqual([
    'busy App ann false 4 1 2 3',
    'new App  false 1 0 0 0',
    'print-shop App ann false 2 0 0 0',
  ]);
  expect(rows.map(({ lastUsedAt }) => lastUsedAt && Math.floor((Date.now() - lastUsedAt) / DAY))).toEqual([
    0,
    undefined,
    200,
  ]);
  const lastUse = new Date(rows[2].lastUsedAt).toISOString().slice(0, 10);
  const tables = await Promise.all(['usage', 'consumers list', 'grants list'].map((words) => admin(words)));
  for (const { stdout } of tables)
    expect(stdout).toMatch(new RegExp(`LAST USED\\n[^]*print-shop.*${lastUse}T\\S+\\n`));
  expect(tables[0].stderr).toContain('recorded use only since');
});

test('--unused-for takes what is known to be unused, and asks before it revokes', async () => {
  const { admin, json } = await start();
  const users = async (flags) => (await json(`grants list${flags}`)).map(({ userId }) => userId).sort();
  expect(await users(' --unused-for 90')).toEqual(['100', '200', 'never']);
  expect((await json('consumers list --unused-for 90')).map(({ key }) => key)).toEqual(['print-shop']);
  expect(await admin('grants revoke --unused-for 90', { input: 'n\n' })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Revoke all grants that have not been used for 90 days?'),
  });
  const wrong = await Promise.all(
    ['0', '1.5', '90d', ''].map((days) => admin(['grants', 'revoke', '-y', '--unused-for', days])),
  );
  expect(wrong.map(({ code }) => code)).toEqual([2, 2, 2, 2]);
  expect(await json('grants revoke -y --unused-for 90 --consumer busy')).toEqual({ revoked: 1 });
  expect(await users('')).toEqual(['0.5', '20', '200', '60', 'imported', 'never']);
});

test("the guide's steps retire what has been silent", async () => {
  const { cwd, write, provider } = await start();
  write('provider.js', "module.exports = { provider: require('./app').provider };");
  const steps = examplesUnder('provider', 'Retiring OAuth 1', 'sh');
  const { child, ended } = shell(steps.join(''), cwd);
  child.stdin.end('y\n');
  expect(await ended).toMatchObject({ code: 0, stdout: expect.stringContaining('Revoked 2 grants.') });
  expect(await provider.consumers.find('print-shop')).toMatchObject({ disabled: true });
});

test('a copy keeps the record of use', async () => {
  const { cwd, write, json, store } = await start();
  const source = fs.readFileSync(path.join(cwd, 'app.js'), 'utf8');
  write('target.js', source.replace('app.db', 'target.db'));
  // As the rows of an earlier release are.
  new Sqlite(path.join(cwd, 'app.db')).exec(`update oauth1_schema set usage_since = ${daysAgo(300)};
    update oauth1_consumers set watched_since = null where key <> 'new'`);
  expect(await json('copy --to target.js')).toMatchObject({ grants: 7, changed: true });
  expect(await json('copy --to target.js')).toMatchObject({ changed: false });

  const inTarget = (words) => json(`${words} --app target.js`);
  expect((await inTarget('grants list --unused-for 90')).map(({ userId }) => userId).sort()).toEqual([
    '100',
    '200',
    'never',
  ]);
  expect((await inTarget('consumers list --unused-for 90')).map(({ key }) => key)).toEqual(['print-shop']);
  const { lastUsedAt } = await store.consumers.find('busy');
  expect((await inTarget('consumers show busy')).lastUsedAt).toBe(lastUsedAt);
});
