const fs = require('node:fs');
const path = require('node:path');
const Sqlite = require('better-sqlite3');
const { verifyRequest } = require('oauth1-provider');
const { createSqlStore } = require('oauth1-provider/sql');
const { contentsOf, copyFolder, moduleOver, populate, providerOver } = require('../support/copy');
const { ROOT, until } = require('../support/programs');
const { request } = require('../support/signer');
const { storedGrants } = require('../support/stored-grants');

const sqliteAt = (name) => `sqlite: new (require('better-sqlite3'))('${name}.db')`;

const KILLED_AT_THE_END = `const { replace } = store.consumers;
  store.consumers.replace = (next) => next.disabled ? replace(next) : process.kill(process.pid, 'SIGKILL')`;

/** a.js and b.js, each over a database and a key of its own. */
async function twoApps() {
  const folder = copyFolder();
  async function app(name, keyByte) {
    const sqlite = new Sqlite(path.join(folder.cwd, `${name}.db`));
    const store = await createSqlStore({ sqlite, encryptionKeys: [Buffer.alloc(32, keyByte)] });
    const change = (code) => folder.write(`${name}.js`, moduleOver(sqliteAt(name), keyByte, code));
    change();
    return { ...providerOver(store), sqlite, store, change, contents: () => contentsOf(store) };
  }
  const [a, b] = [await app('a', 1), await app('b', 2)];
  return { ...folder, a, b, issued: await populate(a) };
}

const failure = (message, code = 1) => ({ code, stdout: '', stderr: expect.stringContaining(message) });

test('consumers and live grants arrive whole, and a second run changes nothing', async () => {
  const { a, b, copy } = await twoApps();
  const live = await a.contents();
  const [grant] = await storedGrants(a.store);
  await a.store.grants.insert({ ...grant, id: 'pending', tokenHash: 'p', stage: 'pending' });
  await a.store.grants.insert({ ...grant, id: 'expired', tokenHash: 'e', expiresAt: 1 });
  const renewable = { ...grant, id: '~', tokenHash: 'r', tokenExpiresAt: 1, revision: undefined };
  await a.store.grants.insert({ ...renewable, revision: 3 });
  live.grants.push(renewable);

  const { stdout, stderr } = await copy('a.js', 'b.js', '--json');
  expect(JSON.parse(stdout)).toEqual({ consumers: 2, grants: 4, changed: true });
  expect(stderr).toMatch(/^Copying the grants of the source: 4$[^]*^Nonces are not copied/m);
  expect(await b.contents()).toEqual(live);
  expect(await copy('a.js', 'b.js')).toMatchObject({
    code: 0,
    stdout: 'The target has all 2 consumers and 4 grants already.\n',
  });
  expect(await b.contents()).toEqual(live);
});

test('a killed copy serves nobody, and the next run follows what has changed in the source', async () => {
  const { a, b, copyInProcess: copy, issued } = await twoApps();
  await Promise.all(Array.from({ length: 1100 }, () => a.grants.issue('shop', { userId: 'many' })));
  b.change(`const { insert } = store.grants;
    let count = 0;
    store.grants.insert = (grant) => ++count > 700 ? process.kill(process.pid, 'SIGKILL') : insert(grant)`);
  expect((await copy('a.js', 'b.js')).code).toBe(null);
  expect((await b.contents()).grants).toHaveLength(500);
  b.change(KILLED_AT_THE_END);
  expect((await copy('a.js', 'b.js')).code).toBe(null);
  expect(await b.consumers.list()).toMatchObject(Array(2).fill({ disabled: true }));
  b.change();
  expect(await copy('b.js', 'a.js')).toMatchObject(failure('The source is an unfinished copy'));

  await a.grants.revoke({ id: issued[0].grantId });
  const [renewed] = await storedGrants(a.store, { id: issued[1].grantId });
  await a.store.grants.replace({ ...renewed, revision: 1, tokenHash: 'new', secret: 'new' });
  await a.consumers.rotateSecret('shop');
  await a.consumers.register({ name: 'Late', key: 'late' });
  await a.grants.issue('late', { userId: 'ann' });
  expect((await copy('a.js', 'b.js')).stdout).toBe(
    'Copied 3 consumers and 1103 grants. Both stores have the same.\n',
  );
  expect(await b.contents()).toEqual(await a.contents());
});

test('a copy that was killed between two consumers is finished', async () => {
  const { a, b, copy } = await twoApps();
  await a.consumers.enable('Shop');
  b.change(`const { replace } = store.consumers;
    let first;
    store.consumers.replace = (next) => first ? first.then(() => process.kill(process.pid, 'SIGKILL')) : (first = replace(next))`);
  await copy('a.js', 'b.js');
  expect((await b.consumers.list()).filter(({ disabled }) => disabled)).toHaveLength(1);
  b.change();
  expect((await copy('a.js', 'b.js')).code).toBe(0);
  expect(await b.contents()).toEqual(await a.contents());
});

const CHANGES = [
  ['a revocation', ({ grants }) => grants.revoke({ userId: 'ann' })],
  ['a new grant', ({ grants }) => grants.issue('shop', { userId: 'cy', expiresIn: 60 })],
  ['a new secret', ({ consumers }) => consumers.rotateSecret('shop')],
  ['a removed consumer', ({ consumers }) => consumers.remove('Shop')],
  [
    'a key that is taken anew',
    async ({ consumers }) =>
      (await consumers.remove('Shop')) && consumers.register({ name: 'New', key: 'Shop' }),
  ],
  ['a call', serveCall],
];

async function serveCall({ strategyOptions, store }, [{ token, secret: tokenSecret }]) {
  const lastUse = async () => (await store.consumers.find('shop')).lastUsedAt;
  const before = await lastUse();
  await verifyRequest(request({ key: 'shop', secret: 'old', token, tokenSecret }), strategyOptions);
  await until(async () => (await lastUse()) !== before);
}

test.each(CHANGES)('after %s in the source, another run makes the target equal', async (_name, change) => {
  const { a, b, copy, issued } = await twoApps();
  await a.consumers.register({ name: '(unfinished copy)', key: 'odd' });
  await a.consumers.disable('odd');
  await copy('a.js', 'b.js');
  await change(a, issued);
  expect(await copy('b.js', 'a.js')).toMatchObject(failure('The target holds other data'));
  expect((await copy('a.js', 'b.js')).code).toBe(0);
  expect(await b.contents()).toEqual(await a.contents());
});

test.each(CHANGES)('after %s in the target, another run is refused', async (_name, change) => {
  const { a, b, copy, issued } = await twoApps();
  // So lately that a call would usually not be written.
  await a.store.consumers.usage.record(['shop'], Date.now());
  await copy('a.js', 'b.js');
  await change(b, issued);
  const before = await b.contents();
  const outcome = await copy('a.js', 'b.js');
  expect(outcome).toMatchObject(failure('The target has served a call or been changed'));
  for (const { secret } of before.consumers) expect(outcome.stderr).not.toContain(secret);
  expect(await b.contents()).toEqual(before);
});

test('what the source has revoked cannot be imported into the copy', async () => {
  const { a, b, copy } = await twoApps();
  const grant = { consumerKey: 'shop', userId: 'cy', token: 't', secret: 's' };
  await a.grants.import(grant);
  await a.grants.revoke({ token: 't' });
  await copy('a.js', 'b.js');
  expect(await b.grants.import(grant)).toEqual({ grant: undefined, isNew: false });
});

test('a target with other data, and the source itself, are refused', async () => {
  const { a, b, copy, write } = await twoApps();
  const before = await a.contents();
  expect(await copy('b.js', 'a.js')).toMatchObject(failure('The target holds other data'));
  write('same.js', moduleOver(sqliteAt('a'), 1));
  write('newer-key.js', moduleOver(sqliteAt('a'), '9), Buffer.alloc(32, 1'));
  for (const to of ['a.js', 'same.js', 'newer-key.js'])
    expect(await copy('a.js', to)).toMatchObject(failure('the same database'));
  expect(await a.contents()).toEqual(before);

  await b.consumers.register({ name: 'Other', key: 'other' });
  expect(await copy('a.js', 'b.js')).toMatchObject(failure('The target holds other data'));
  expect(await b.contents()).toMatchObject({ consumers: [{ key: 'other' }], grants: [] });
});

test.each([
  ['the target loses a grant', 'if (grant.userId !== "ann") await insert(grant)', 'is in the source and not'],
  ['the target loses a field', 'await insert({ ...grant, handleHash: null })', 'differs in handleHash'],
  [
    'the source revokes a grant meanwhile',
    'await insert(grant); await (await require("./a.js").provider).grants.revoke({ userId: "ann" })',
    'is in the target and not',
  ],
  [
    'the target does not list a grant',
    'await insert(grant); store.grants.page = async () => []',
    'the source lists 2 grants, and the target 0',
  ],
])('the last check fails if %s, and no consumer works', async (name, code, reason) => {
  const { b, copyInProcess: copy } = await twoApps();
  b.change(`const { insert } = store.grants; store.grants.insert = async (grant) => { ${code} }`);
  const outcome = await copy('a.js', 'b.js');
  expect(outcome).toMatchObject(failure(reason));
  expect(outcome.stderr).toMatch(/source has changed during the run.*The copy is NOT complete/);
  expect(await b.consumers.list()).toMatchObject([{ disabled: true }, { disabled: true }]);
});

test('a grant may expire, and be pruned, in the middle of the check', async () => {
  const { a, copy } = await twoApps();
  a.change(`let [ahead, walks] = [0, 0];
    options.now = () => Date.now() + ahead;
    const { page } = store.grants;
    store.grants.page = async (filter, range) => {
      const records = await page(filter, range);
      if (records.length === 0 && ++walks === 2) {
        ahead = 7200_000;
        await store.prune(options.now());
      }
      return records;
    }`);
  expect(JSON.parse((await copy('a.js', 'b.js', '--json')).stdout)).toMatchObject({ grants: 2 });
});

test('a secret that cannot be decrypted stops the copy until its row is removed', async () => {
  const { a, b, copy, issued } = await twoApps();
  const { grantId } = issued[0];
  a.sqlite.prepare('update oauth1_grants set secret = substr(secret, 1, 40) where id = ?').run(grantId);
  expect(await copy('a.js', 'b.js')).toMatchObject(
    failure(`oauth1: Cannot read the source: The secret of the grant "${grantId}"`),
  );
  await a.grants.revoke({ id: grantId });
  a.sqlite.exec(
    "update oauth1_consumers set previous_secret = substr(previous_secret, 1, 40) where key = 'shop'",
  );
  expect(await copy('a.js', 'b.js')).toMatchObject(
    failure('oauth1: Cannot read the source: The secret of the consumer "shop"'),
  );
  a.sqlite.exec('update oauth1_consumers set previous_secret = null');
  expect((await copy('a.js', 'b.js')).code).toBe(0);
  expect(await b.contents()).toEqual(await a.contents());
});

test('it takes a wrapped provider, and another copy of the package', async () => {
  const { cwd, a, b, copyInProcess: copy, write } = await twoApps();
  const installed = path.join(cwd, 'node_modules/oauth1-provider');
  fs.unlinkSync(installed);
  for (const name of ['package.json', 'dist'])
    fs.cpSync(path.join(ROOT, name), path.join(installed, name), { recursive: true });
  const wrapping = (name, members) =>
    `exports.provider = require('./${name}.js').provider.then((inner) => ({ reencrypt() {}, userDecision() {}, ${members} }));`;
  write('spread.js', wrapping('a', '...inner, grants: {}'));
  write('handed-on.js', wrapping('b', '...inner'));
  write('closed.js', wrapping('b', ''));
  expect(await copy('spread.js', 'closed.js')).toMatchObject(
    failure('needs what createProvider() returns', 2),
  );
  expect((await copy('spread.js', 'handed-on.js')).code).toBe(0);
  expect(await b.contents()).toEqual(await a.contents());
});
