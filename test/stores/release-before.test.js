// An upgrade is taken back and made again, with the release before as git has it.
const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const supertest = require('supertest');
const {
  MARIADB,
  MYSQLD,
  PROGRAMS,
  sharedMariadb,
  sharedPostgres,
  startMysql,
} = require('../support/databases');
const { clientFor, DEMO, statusOf } = require('../support/example');
const { describeWith, ROOT, scratchFolder, start } = require('../support/programs');
const { Visitor } = require('../support/visitor');

const RELEASE_BEFORE = '573eecb';

const [FIRST_KEY, SECOND_KEY] = [1, 2].map((byte) => Buffer.alloc(32, byte).toString('base64'));
const KEY = DEMO.consumerKey;
const callback = 'https://app.test/cb';
const CONSUMER = {
  key: KEY,
  secret: DEMO.consumerSecret,
  name: 'App',
  callbacks: [callback],
  scopes: ['read'],
};
const HOUR = 3_600_000;

/** Types are not checked, since that release may have had dependencies that its server does not load. */
function buildReleaseBefore() {
  const root = fs.realpathSync(scratchFolder());
  execFileSync('git', ['archive', '--output', path.join(root, 'release.tar'), RELEASE_BEFORE], { cwd: ROOT });
  execFileSync('tar', ['-xf', 'release.tar'], { cwd: root });
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(root, 'node_modules'));
  const tsc = [require.resolve('typescript/bin/tsc'), '--noCheck', '--declaration', 'false'];
  execFileSync(process.execPath, tsc, { cwd: root });
  return root;
}

let built;
const releaseBefore = () => ({ root: (built ??= buildReleaseBefore()) });
const thisRelease = () => ({ root: ROOT, tenantsOf: [{ id: 'acme', name: 'Acme' }] });

/** Runs a release in a process of its own for as long as `work` takes. */
async function serving(settings, work) {
  const all = { encryptionKeys: [FIRST_KEY], offset: 0, consumer: CONSUMER, ...settings };
  const node = start(process.execPath, [require.resolve('./release-node'), JSON.stringify(all)]);
  const [, port, entry] = await node.printed(/^(\d+) (.*)\n/);
  expect(entry).toBe(path.join(all.root, 'dist/index.js'));
  const url = `http://127.0.0.1:${port}`;
  const client = clientFor(url, { now: () => Date.now() + all.offset });
  const operate = async (method, ...given) =>
    (await supertest(url).post(`/operator/${method}`).send(given).expect(200)).body;
  /** With no handle, so that the client does not renew by itself. */
  const call = ({ token, secret }) => client.withToken({ type: 'access', token, secret })(`${url}/me`);

  /** The dialog, or the redirect of one that is skipped. */
  async function ask(user) {
    const [visitor, request] = [new Visitor(url, { user }), await client.getRequestToken({ callback })];
    const page = await visitor.open(client.authorizationUrl(request));
    return { request, page, answer: (fields) => visitor.submit(page, '/authorize', fields) };
  }

  await work({
    client,
    operate,
    status: (token) => statusOf(call(token)),
    me: async (token) => (await call(token)).json(),
    revoke: (token) => client.withToken(token)(`${url}/oauth/revoke`, { method: 'POST' }),
    async allow(user) {
      const { request, answer } = await ask(user);
      return client.getAccessToken(request, { callbackUrl: (await answer()).location });
    },
    /** Gives a way to deny later, when a grant would have skipped the dialog. */
    async openDialog(user) {
      const { answer } = await ask(user);
      return async () => expect((await answer({ cancel: '' })).location).toContain('user_refused');
    },
    isAsked: async (user) => ({ 200: true, 302: false })[(await ask(user)).page.status],
    appsOf: async (user) => (await new Visitor(url, { user }).open('/oauth/apps')).html,
  });
  expect((await node.stop()).stderr).toBe('');
}

function testGoingBack(newDatabase) {
  test('old, new, old and new again keep every grant, tenant, revocation and denial', async () => {
    const location = await newDatabase();
    const [live, ended, revoked, deniers, removed] = [[], [], [], [], []];

    /** Leaves one of each thing that must not be lost. */
    async function leaveTraces(app, name, tenantId) {
      const [userId, denier] = [`${name}-user`, `${name}-denier`];
      live.push({ userId, tenantId, token: await app.allow(userId) });

      ended.push(await app.allow(`${name}-leaver`));
      await app.revoke(ended.at(-1));
      const imported = {
        consumerKey: KEY,
        userId,
        token: `${name}-imported`,
        secret: 'an imported secret',
        scopes: ['read'],
      };
      const { grant } = await app.operate('grants/import', { ...imported, ...(tenantId && { tenantId }) });
      expect(await app.operate('grants/revoke', { id: grant.id })).toBe(1);
      revoked.push(imported);

      const deny = await app.openDialog(denier);
      live.push({ userId: denier, tenantId, token: await app.allow(denier) });
      expect(await app.isAsked(denier)).toBe(false);
      await deny();
      deniers.push(denier);

      removed.push({ key: `${name}-removed`, name });
      await app.operate('consumers/register', removed.at(-1));
      await app.operate('consumers/remove', removed.at(-1).key);
    }

    async function expectTraces(app, { knowsTenants }) {
      for (const { userId, tenantId, token } of live) {
        expect(await app.me(token)).toEqual(knowsTenants ? { userId, tenantId } : { userId });
        expect(await app.appsOf(userId)).toContain('/revoke');
      }
      for (const imported of revoked)
        expect((await app.operate('grants/import', imported)).grant).toBeUndefined();
      for (const token of [...ended, ...revoked]) expect(await app.status(token)).toBe('401 token_rejected');
      for (const denier of deniers) expect(await app.isAsked(denier)).toBe(true);
      for (const details of removed)
        expect((await app.operate('consumers/ensure', details)).consumer).toBeUndefined();
    }

    await serving({ ...releaseBefore(), location }, (app) => leaveTraces(app, 'first', null));

    let brief;
    await serving({ ...thisRelease(), location }, async (app) => {
      await leaveTraces(app, 'second', 'acme');
      await (
        await app.openDialog('waverer')
      )();
      await app.allow('waverer');
      brief = await app.operate('grants/issue', KEY, { userId: 'brief', tenantId: 'acme', expiresIn: 1800 });
      await expectTraces(app, { knowsTenants: true });
    });

    const later = { location, offset: HOUR, consumer: { ...CONSUMER, name: 'Renamed' } };
    await serving({ ...releaseBefore(), ...later, encryptionKeys: [SECOND_KEY, FIRST_KEY] }, async (app) => {
      await expectTraces(app, { knowsTenants: false });
      // The consumer and every live grant are written anew.
      expect(await app.operate('reencrypt')).toBeGreaterThanOrEqual(live.length);
      for (const held of live) {
        ended.push(held.token);
        held.token = await app.client.renew(held.token);
      }
      expect(await app.status(brief)).toBe('401 token_expired');
      await app.operate('prune');
      // This denial is later than an approval for one tenant, which was later than another denial.
      await (
        await app.openDialog('waverer')
      )();
      deniers.push('waverer');
      ended.push(brief);
      await leaveTraces(app, 'third', null);
      await expectTraces(app, { knowsTenants: false });
    });

    await serving({ ...thisRelease(), ...later, encryptionKeys: [SECOND_KEY] }, async (app) => {
      await expectTraces(app, { knowsTenants: true });
      expect(await app.isAsked('second-user')).toBe(false);
      expect(await app.isAsked('third-user')).toBe(true);
      expect(await app.operate('grants/revoke', { tenantId: 'acme', userId: 'second-denier' })).toBe(1);
    });
  });
}

const hasCommit = spawnSync('git', ['cat-file', '-e', RELEASE_BEFORE], { cwd: ROOT }).status === 0;

describe.each([
  ['SQLite', {}, () => path.join(scratchFolder(), 'test.db')],
  ['PostgreSQL', { postgresql: PROGRAMS.postgresql }, () => sharedPostgres().newDatabase()],
  ['MariaDB', { 'mariadb-server': MARIADB }, () => sharedMariadb().newDatabase()],
  ['MySQL', { 'MySQL, with its path in MYSQLD': MYSQLD }, async () => (await startMysql()).newDatabase()],
])('on %s', (_name, programs, newDatabase) => {
  describeWith({ "git, with the project's whole history": hasCommit, ...programs })(
    'going back a release',
    () => {
      testGoingBack(newDatabase);
    },
  );
});
