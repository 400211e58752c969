const { startProvider } = require('../support/provider-app');

const [ACME, BETA] = [
  { id: 'acme', name: 'Acme Ltd' },
  { id: 7, name: 'Beta' },
];

async function start(options) {
  const tenants = { ann: [ACME, BETA], bob: [ACME] };
  return { tenants, ...(await startProvider({ tenantsOf: async ({ id }) => tenants[id], ...options })) };
}

test("a dialog that the app mounts offers the user's tenants, and the choice reaches the route", async () => {
  const tokenAnswer = ({ grant }) => ({ workspace: grant.tenantId });
  const { client, open, granted, me, provider, events } = await start({ accessTokenTtl: 60, tokenAnswer });
  expect((await open(await client.getRequestToken())).body.req.tenants).toEqual([
    ACME,
    { id: '7', name: 'Beta' },
  ]);
  const renewed = await client.renew(await granted({ tenant: '7' }));
  expect(renewed.params.workspace).toBe('7');
  expect(await me(renewed)).toMatchObject({ tenantId: '7' });
  await provider.grants.revoke({ tenantId: '7' });
  expect(events.filter(({ tenantId }) => tenantId === '7').map(({ name }) => name)).toEqual([
    'approved',
    'issued',
    'issued',
    'revoked',
  ]);
});

test.each([
  [{}, 400],
  [{ tenant: 'other' }, 403],
  [{ tenant: ['acme', '7'] }, 400],
])('the answer %j is refused with a %i', async (fields, status) => {
  const { client, open, answer } = await start();
  await answer(await open(await client.getRequestToken()), fields).expect(status);
});

test('a dialog that named the only tenant grants no other', async () => {
  const { client, open, answer, tenants, granted, me } = await start();
  tenants.ann = [ACME];
  expect(await me(await granted())).toMatchObject({ tenantId: 'acme' });
  const dialog = await open(await client.getRequestToken());
  tenants.ann = [BETA];
  await answer(dialog).expect(403);
});

test('a user who leaves a tenant takes no token along, and earlier grants go on working', async () => {
  const { provider, consumer, tenants, status, me, events } = await start();
  const token = await provider.grants.issue(consumer.key, { userId: 'bob' });
  const earlier = { token: 't', secret: 's' };
  await provider.grants.import({ ...earlier, consumerKey: consumer.key, userId: 'bob' });
  tenants.bob = [];
  expect(await status(token)).toBe('401 token_rejected');
  expect(events.at(-1)).toMatchObject({ cause: 'tenant_left', userId: 'bob', tenantId: 'acme' });
  expect(await me(earlier)).toMatchObject({ tenantId: null });
  await expect(provider.grants.issue(consumer.key, { userId: 'bob' })).rejects.toThrow('in no workspace');
});

test('the filters take a tenant, and null only beside a user', async () => {
  const { provider, consumer } = await start();
  const { grants } = provider;
  const count = async (filter) => (await grants.list(filter)).length;
  await grants.issue(consumer.key, { userId: 'ann', tenantId: '7' });
  for (const tenantId of ['acme', null])
    await grants.import({
      consumerKey: consumer.key,
      userId: 'ann',
      tenantId,
      token: `${tenantId}`,
      secret: 's',
    });
  expect((await grants.page({ tenantId: 'acme' })).items).toMatchObject([{ tenantId: 'acme' }]);
  await expect(grants.revoke({ tenantId: null })).rejects.toThrow('beside a userId');
  expect(await grants.revoke({ userId: 'ann', tenantId: null })).toBe(1);
  expect(await grants.revoke({ tenantId: 'acme' })).toBe(1);
  expect(await count({ userId: 'ann' })).toBe(1);
  await expect(grants.issue(consumer.key, { userId: 'ann' })).rejects.toThrow('has to be chosen');
});

test('xAuth works only where there is no choice to make', async () => {
  const xauth = { consumers: ['k'], checkPassword: ({ username }) => ({ id: username }) };
  const { clientWith, url, me } = await start({ xauth, consumer: { key: 'k' } });
  const overTls = (target, init) =>
    fetch(target.replace('https', 'http'), {
      ...init,
      headers: { ...Object.fromEntries(new Headers(init.headers)), 'x-forwarded-proto': 'https' },
    });
  const client = clientWith({
    accessTokenUrl: `${url.replace('http:', 'https:')}/oauth/access_token`,
    fetch: overTls,
  });
  const logIn = (username) => client.xauth({ username, password: 'p' });
  expect(await me(await logIn('bob'))).toMatchObject({ tenantId: 'acme' });
  await expect(logIn('ann')).rejects.toHaveProperty('problem', 'permission_denied');
});

test("beforeApproval is told the tenant, and may return the grant's metadata", async () => {
  const beforeApproval = ({ tenantId }) => ({ metadata: { plan: `${tenantId} gold` } });
  const { granted, me } = await start({ decision: { beforeApproval } });
  expect((await me(await granted({ tenant: 'acme' }))).metadata).toEqual({ plan: 'acme gold' });
});

test('a wrong tenantsOf, and a tenant without one, are errors that say so', async () => {
  const issue = ({ provider, consumer }) =>
    provider.grants.issue(consumer.key, { userId: 'ann', tenantId: 'acme' });
  await expect(issue(await start({ tenantsOf: () => ['acme'] }))).rejects.toThrow('a list of { id, name }');
  await expect(issue(await startProvider())).rejects.toThrow('is given tenantsOf');
});

test('a tenant with no name goes by its id', async () => {
  const { client, open, tenants } = await start();
  tenants.ann = [{ id: 'acme', name: null }];
  expect((await open(await client.getRequestToken())).body.req.tenants).toEqual([
    { id: 'acme', name: 'acme' },
  ]);
});

test('a beforeApproval that happens to return a row with null as metadata approves', async () => {
  const { granted, me } = await start({ decision: { beforeApproval: () => ({ id: 1, metadata: null }) } });
  expect((await me(await granted({ tenant: 'acme' }))).metadata).toEqual({});
});
