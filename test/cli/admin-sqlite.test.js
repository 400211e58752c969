const { createHash, generateKeyPairSync } = require('node:crypto');
const path = require('node:path');
const Sqlite = require('better-sqlite3');
const { version } = require('../../package.json');
const { adminApp } = require('../support/admin');
const { oauth1, oauth1Process } = require('../support/command');
const { storedGrants } = require('../support/stored-grants');

test("a consumer's life, with its secret shown only when it is made", async () => {
  const { store, admin, json } = await adminApp();
  expect(await json('consumers list')).toEqual([]);
  const added = await json('consumers add --name Shop --key k --callback oob --scope read,write --owner 7');
  expect(added).toMatchObject({
    key: 'k',
    scopes: ['read', 'write'],
    ownerId: '7',
    secret: (await store.consumers.find('k')).secret,
  });
  const others = [
    await admin(['consumers', 'update', 'k', '--name', 'Print Shop', '--callback', '']),
    await admin('consumers disable k'),
    await admin('consumers list'),
    await admin('consumers enable k --json'),
  ];
  expect(others.map(({ code }) => code)).toEqual([0, 0, 0, 0]);
  expect(JSON.stringify(others)).not.toContain(added.secret);
  expect(others[2].stdout).toMatch(
    /^KEY +NAME +STATE +SCOPES +CALLBACKS.*\nk +Print Shop {2}disabled {2}read write {2}- /,
  );

  const { stdout } = await admin('consumers rotate k --overlap 60');
  expect(await store.consumers.find('k')).toMatchObject({
    secret: /^secret +(\w+)$/m.exec(stdout)[1],
    previousSecret: added.secret,
    disabled: false,
  });
  for (const input of ['', 'n\n']) expect((await admin('consumers remove k', { input })).code).toBe(1);
  expect(await store.consumers.find('k')).toBeDefined();
  expect((await admin('consumers remove k', { input: 'y\n' })).code).toBe(0);
  expect(await store.consumers.find('k')).toBeUndefined();
});

test('grants are issued, listed in parts, and revoked', async () => {
  const { provider, admin, json } = await adminApp();
  await provider.consumers.register({ name: 'Shop', key: 'k', scopes: ['read', 'write'] });
  const issued = await json('grants issue --consumer k --user ann --scope read --expires-in 60');
  for (let count = 0; count < 1001; count++) await provider.grants.issue('k', { userId: 'bob' });
  expect(await json('grants list')).toHaveLength(1002);
  expect(await json(`grants list --token ${issued.token}`)).toMatchObject([
    { id: issued.grantId, scopes: ['read'] },
  ]);
  const first = await admin('grants list --user bob --limit 1000');
  expect(await json(`grants list --user bob ${/--after \w+/.exec(first.stderr)[0]}`)).toHaveLength(1);

  expect(await admin('grants revoke --user bob')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--yes'),
  });
  expect(await json('grants revoke --user bob --yes')).toEqual({ revoked: 1001 });
  expect(await json(`grants revoke --token ${issued.token}`)).toEqual({ revoked: 1 });
});

test('reencrypt and prune work on the store, from an ESM module too', async () => {
  const { write, store, provider, json } = await adminApp();
  await provider.consumers.register({ name: 'Shop', key: 'k' });
  await provider.grants.import({
    consumerKey: 'k',
    userId: 'u',
    token: 't',
    secret: 's',
    expiresAt: Date.UTC(2001, 0),
  });
  const file = write('app.mjs', "import app from './app.js'; export const provider = await app.provider;");
  expect((await oauth1Process(['admin', 'prune', '--app', file])).code).toBe(0);
  expect(await storedGrants(store)).toEqual([]);
  expect(await json('reencrypt', { env: { KEYS: '2,1' } })).toEqual({ reencrypted: 1 });
});

test('reencrypt names a row that does not decrypt, in plain sentences', async () => {
  const { cwd, provider, admin } = await adminApp();
  await provider.consumers.register({ name: 'Shop', key: 'k' });
  const { grantId } = await provider.grants.issue('k', { userId: 'ann' });
  new Sqlite(path.join(cwd, 'app.db')).exec("update oauth1_grants set user_id = 'eve'").close();
  const { code, stderr } = await admin('reencrypt');
  expect({ code, stderr }).toEqual({
    code: 1,
    stderr: expect.stringContaining(`be read. The secret of the grant "${grantId}"`),
  });
  expect(stderr).toContain('another row. Put back');
});

test('a wrong use is one line that says what to do', async () => {
  const { write, admin } = await adminApp();
  for (const [outcome, code, message] of [
    [oauth1(['admin', 'prune']), 2, 'Give --app'],
    [oauth1(['admin', '--app', 'none.js', 'prune']), 2, 'Cannot read none.js'],
    [oauth1(['admin', '--app', write('empty.js', ''), 'prune']), 2, 'has to export provider'],
    [
      oauth1(['admin', '--app', write('bad.js', 'throw new Error("boom")'), 'prune']),
      1,
      'failed to load: boom',
    ],
    [admin('grants'), 2, 'Name a command'],
    [admin('grants revoke --yes'), 2, 'Say which'],
    [admin('consumers rotate none'), 1, 'no consumer with the key none'],
    [admin('consumers show none'), 1, 'no consumer with the key none'],
    [admin('grants revoke --consumer none --yes'), 1, 'no consumer with the key none'],
    [oauth1(['admin', '--app', write('provider.ts', 'enum Kind { A }'), 'prune']), 1, '--import tsx'],
    [admin('consumers add --name A --scope none'), 1, 'no scope "none"'],
  ])
    expect(await outcome).toMatchObject({ code, stdout: '', stderr: expect.stringContaining(message) });
});

test('--version prints the version', async () => {
  expect(await oauth1(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
});

test('a consumer is shown with all but its secrets', async () => {
  const { provider, admin, json } = await adminApp();
  const { publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const { secret: first } = await provider.consumers.register({
    name: 'Shop',
    key: 'k',
    ownerId: '7',
    signatureMethods: ['RSA-SHA1'],
    publicKey: publicKey.export({ type: 'spki', format: 'pem' }),
  });
  const { secret } = await provider.consumers.rotateSecret('k', { overlap: 60 });
  const updated = await admin('consumers update k --site https://shop.example/');
  const { stdout } = await admin('consumers show k');
  expect(stdout.split('\nTo approve it')[0]).toBe(updated.stdout);
  const fingerprint = createHash('sha256')
    .update(publicKey.export({ type: 'spki', format: 'der' }))
    .digest('hex');
  for (const line of [
    'site +https://shop.example/',
    'owner +7',
    `secret rotated +${new Date((await provider.consumers.find('k')).rotatedAt).toISOString().slice(0, 19)}Z`,
    'methods +RSA-SHA1',
    `public key +SHA-256 ${fingerprint}`,
    'old secret until +\\d.*Z .not used since the rotation.',
  ])
    expect(stdout).toMatch(new RegExp(`^${line}$`, 'm'));
  expect(stdout).not.toMatch(new RegExp(`${first}|${secret}`));
  expect(await json('consumers show k')).toEqual({
    ...(await provider.consumers.find('k')),
    digest: /--shown (.+)/.exec(stdout)[1],
  });
});

test('a grant for a user whom findUser does not know is issued with a warning', async () => {
  const { provider, adminProcess: admin } = await adminApp();
  await provider.consumers.register({ name: 'Shop', key: 'k' });
  for (const [user, warning] of [
    ['ann', ''],
    ['bob', 'Warning: findUser does not know the user bob. The token is refused until it does.\n'],
    ['broken', 'Warning: the user broken was not checked, since findUser failed: No request.\n'],
  ]) {
    const { code, stdout, stderr } = await admin(`grants issue --consumer k --user ${user} --json`);
    expect({ code, stderr }).toEqual({ code: 0, stderr: `starting\n${warning}` });
    expect(await provider.grants.list({ token: JSON.parse(stdout).token })).toHaveLength(1);
  }
});

test('a consumer whose secret cannot be decrypted can lose its grants, and be removed', async () => {
  const { cwd, provider, json } = await adminApp();
  await provider.consumers.register({ name: 'Shop', key: 'k' });
  await provider.grants.issue('k', { userId: 'ann' });
  new Sqlite(path.join(cwd, 'app.db')).exec('update oauth1_consumers set secret = substr(secret, 1, 40)');
  expect(await json('grants revoke --consumer k --yes')).toEqual({ revoked: 1 });
  expect(await json('consumers remove k --yes')).toEqual({ removed: true });
});
