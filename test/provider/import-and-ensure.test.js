const { verifyRequest } = require('oauth1-provider');
const { GRANT, startBareProvider } = require('../support/bare-provider');
const { CREDENTIALS, request, rsaKeys } = require('../support/signer');

const { key, secret, token } = CREDENTIALS;

describe('grants.import', () => {
  test('the token then works, and the same again changes nothing', async () => {
    const { grants, strategyOptions, events } = await startBareProvider();
    expect(await grants.import(GRANT, { dryRun: true })).toMatchObject({ isNew: true });
    expect((await grants.page()).items).toEqual([]);
    const outcomes = await Promise.all([
      grants.import(GRANT),
      grants.import({ ...GRANT, scopes: ['write', 'read'] }),
    ]);
    expect(outcomes.map(({ isNew }) => isNew)).toEqual([true, false]);
    expect((await grants.page()).items).toEqual([outcomes[1].grant]);
    expect(events.filter(({ kind }) => kind === 'import')).toHaveLength(1);
    expect(await verifyRequest(request(), strategyOptions)).toMatchObject({
      user: { id: '007' },
      info: { scopes: ['read', 'write'] },
    });
  });

  test('it keeps the times', async () => {
    const { grants, strategyOptions } = await startBareProvider();
    const { grant } = await grants.import({
      ...GRANT,
      createdAt: new Date('2015-01-01'),
      expiresAt: Date.UTC(2016, 0),
    });
    expect(grant).toMatchObject({ createdAt: Date.UTC(2015, 0), expiresAt: Date.UTC(2016, 0) });
    await expect(verifyRequest(request(), strategyOptions)).rejects.toMatchObject({ code: 'token_expired' });
    await grants.revoke({ userId: GRANT.userId });
    await expect(verifyRequest(request(), strategyOptions)).rejects.toMatchObject({ code: 'token_expired' });
  });

  test.each([
    [{ secret: 'other-secret' }, 'with another secret'],
    [{ userId: '7' }, 'with another userId'],
    [{ scopes: ['read'] }, 'with another scopes'],
    [{ expiresAt: Date.UTC(2040, 0) }, 'with another expiresAt'],
    [{ scopes: ['admin'] }, "not this consumer's"],
    [{ consumerKey: 'other' }, 'no consumer'],
    [{ tenantId: 'acme' }, 'is given tenantsOf'],
    [{ secret: '' }, 'secret must be'],
    [{ userId: 7 }, 'userId must be'],
    [{ expiresAt: 2_000_000_000 }, 'not seconds'],
    [{ expiresAt: new Date(NaN) }, 'expiresAt must be'],
    [{ expires: 1 }, 'Did you mean|no option'],
  ])('%j is an error that shows no secret', async (change, message) => {
    const { grants } = await startBareProvider();
    const { grant } = await grants.import(GRANT);
    const error = await grants.import({ ...GRANT, ...change }).catch((thrown) => thrown);
    expect(error.message).toMatch(new RegExp(message));
    expect(error.message).not.toMatch(/token-1|t\/secret|other-secret/);
    expect(await grants.list({ token })).toEqual([grant]);
  });
});

test('consumers.ensure registers once, follows the details, and keeps a rotated secret and a ban', async () => {
  const { consumers, strategyOptions } = await startBareProvider();
  const details = { key: 'k', secret: 's', name: 'New' };
  const outcomes = await Promise.all([consumers.ensure(details), consumers.ensure(details)]);
  expect(outcomes.map((outcome) => outcome.secret)).toEqual(['s', undefined]);
  const rotated = await consumers.rotateSecret('k');
  await consumers.ensure({ ...details, scopes: ['read'] });
  expect(await strategyOptions.findConsumer('k', { req: {} })).toMatchObject({
    secret: rotated.secret,
    consumer: { scopes: ['read'] },
  });
  await consumers.disable('k');
  expect((await consumers.ensure(details)).consumer.disabled).toBe(true);
  await expect(consumers.ensure({ name: 'No key' })).rejects.toHaveProperty('fields.key');
});

test('consumers.import takes the same values again, and no others', async () => {
  const { consumers } = await startBareProvider();
  expect((await consumers.import({ name: 'App', key, secret })).isNew).toBe(false);
  await expect(consumers.import({ name: 'App', key, secret: 'x' })).rejects.toThrow('with another secret');
  await expect(consumers.import({ name: 'App', key: 'k' })).rejects.toHaveProperty('fields.secret');
});

test('a consumer can be imported as disabled, but not over one that is enabled', async () => {
  const { consumers } = await startBareProvider();
  const banned = { name: 'Banned', key: 'k', secret: 's', disabled: true };
  expect(await consumers.import(banned)).toMatchObject({ isNew: true, consumer: { disabled: true } });
  expect((await consumers.import(banned)).isNew).toBe(false);
  await expect(consumers.import({ name: 'App', key, secret, disabled: true })).rejects.toThrow('Disable it');
  await expect(consumers.import({ ...banned, disabled: 'no' })).rejects.toThrow('true or false');
});

test('a consumer that is imported with a public key and no secret signs with RSA only', async () => {
  const { consumers, strategyOptions } = await startBareProvider();
  const details = { name: 'Jira', key: 'jira', publicKey: rsaKeys().publicKey };
  expect([(await consumers.import(details)).isNew, (await consumers.import(details)).isNew]).toEqual([
    true,
    false,
  ]);
  expect((await consumers.find('jira')).signatureMethods).toEqual(['RSA-SHA1', 'RSA-SHA256', 'RSA-SHA512']);
  await expect(verifyRequest(request({ key: 'jira', secret: '' }), strategyOptions)).rejects.toMatchObject({
    code: 'signature_method_rejected',
  });
});
