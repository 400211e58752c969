const { adminApp } = require('../support/admin');
const { moduleOver } = require('../support/copy');
const { request } = require('../support/signer');

const TENANTS = { ann: ['acme', 'zeta'], bob: ['acme'] };

const appOver = (file) =>
  moduleOver(
    `sqlite: new (require('better-sqlite3'))(__dirname + '/${file}')`,
    1,
    `options.findUser = (id) => ({ id });
     options.tenantsOf = (user) => (${JSON.stringify(TENANTS)})[user.id].map((id) => ({ id, name: id }))`,
  );

async function start() {
  const app = await adminApp();
  app.write('app.js', appOver('app.db'));
  await app.provider.consumers.register({ name: 'Shop', key: 'k', secret: 's', scopes: ['read'] });
  const rows = [
    'token,secret,consumer_key,user_id,tenant_id',
    'in,ts,k,ann,zeta',
    'left,ts,k,bob,zeta',
    'none,ts,k,bob,',
  ];
  const importAll = () => app.json(`grants import ${app.write('grants.csv', rows.join('\n'))} --all-scopes`);
  return { ...app, importAll };
}

test('grants are issued, listed and revoked by tenant', async () => {
  const { admin, json } = await start();
  const issue = 'grants issue --consumer k --user';
  for (const [wrong, message] of [
    ['ann', '--tenant ID'],
    ['bob --tenant zeta', 'in no such'],
  ])
    expect(await admin(`${issue} ${wrong}`)).toMatchObject({
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  expect(await json(`${issue} ann --tenant zeta`)).toMatchObject({ tenantId: 'zeta' });
  expect((await admin(`${issue} bob`)).stdout).toMatch(/^tenant +acme$/m);
  expect((await admin('grants list --user bob')).stdout).toMatch(/ TENANT\n.* acme\n$/);
  expect(await json('grants list --tenant zeta')).toMatchObject([{ userId: 'ann' }]);

  expect(await admin('grants revoke --tenant acme', { input: 'y\n' })).toMatchObject({
    stdout: 'Revoked 1 grant.\n',
    stderr: expect.stringContaining('Revoke all grants in the tenant acme?'),
  });
  expect(await json('grants list')).toMatchObject([{ tenantId: 'zeta' }]);
});

test('a provider with no tenants lists none', async () => {
  const { admin } = await adminApp();
  expect((await admin('grants list')).stdout).toMatch(/LAST USED\n$/);
});

test('a tenant survives an import and a copy', async () => {
  const { admin, json, write, importAll } = await start();
  expect([await importAll(), await importAll()]).toMatchObject([{ imported: 3 }, { unchanged: 3 }]);
  write('target.js', appOver('target.db'));
  expect((await admin('copy --to target.js')).code).toBe(0);
  expect(await json('grants list --tenant zeta --app target.js')).toHaveLength(2);
  expect(await json('grants list --token none --app target.js')).toMatchObject([{ tenantId: null }]);
});

test('verify names the tenant, and says that the user has left it', async () => {
  const { admin, json, importAll } = await start();
  await importAll();
  function signedWith(token) {
    const { headers } = request({ key: 'k', secret: 's', token, tokenSecret: 'ts' });
    return { input: `GET /r HTTP/1.1\nHost: h.test\nAuthorization: ${headers.authorization}\n\n` };
  }
  expect((await admin('verify -', signedWith('in'))).stdout).toContain(
    'for the user ann in the tenant zeta,',
  );
  expect((await admin('verify -', signedWith('left'))).stdout).toMatch(
    /tenant_left\ntenantsOf .*\n.* tenant zeta/,
  );
  expect(await json('verify -', signedWith('left'))).toMatchObject({
    cause: 'tenant_left',
    tenantId: 'zeta',
  });
  expect(await json('verify -', signedWith('none'))).toMatchObject({ passes: true, tenantId: null });
});

test('an import asks before it ties tokens to no tenant, and counts them', async () => {
  const { admin, json, write } = await start();
  const command = `grants import ${write('old.csv', 'token,secret,consumer_key,user_id\nt,ts,k,ann')} --all-scopes`;
  expect((await admin(command)).stderr).toContain('--without-tenants');
  expect(await json('grants list')).toEqual([]);
  expect((await admin(`${command} --without-tenants`)).stdout).toContain('1 have no tenant');
});
