const { createHmac } = require('node:crypto');
const { checkMigrationClaim } = require('oauth1-provider/lti');

describe('the migration claim', () => {
  const CLAIM = 'https://purl.imsglobal.org/spec/lti/claim/';
  const signature = createHmac('sha256', 'old secret')
    .update('key&d1&https://lms.test&client&1800000000&n')
    .digest('base64');
  const check = (claim, changes) =>
    checkMigrationClaim(
      {
        iss: 'https://lms.test',
        sub: 'new',
        exp: 1_800_000_000,
        nonce: 'n',
        [`${CLAIM}deployment_id`]: 'd1',
        [`${CLAIM}lti1p1`]: claim && {
          oauth_consumer_key: 'key',
          oauth_consumer_key_sign: signature,
          ...claim,
        },
        ...changes,
      },
      { clientId: 'client', findSecret: async (key) => (key === 'key' ? 'old secret' : undefined) },
    );

  test('gives the old consumer and user, or nothing if there is none', async () => {
    expect(await check({ user_id: '7' })).toEqual({
      consumerKey: 'key',
      user: { id: '7', uniqueId: 'key:7' },
    });
    expect((await check({})).user.id).toBe('new');
    expect(await check(undefined)).toBeUndefined();
    expect(await check({ oauth_consumer_key: undefined, user_id: '7' })).toBeUndefined();
  });

  test('gives the old course and link, which are the new ones unless it names others', async () => {
    const current = { [`${CLAIM}context`]: { id: 'c2' }, [`${CLAIM}resource_link`]: { id: 'l2' } };
    expect(await check({ resource_link_id: 'l1' }, current)).toMatchObject({
      context: { id: 'c2', uniqueId: 'key:c2' },
      link: { id: 'l1', uniqueId: 'key:l1' },
    });
    expect(await check({ context_id: 'c1' }, current)).toMatchObject({
      context: { id: 'c1' },
      link: { id: 'l2' },
    });
  });

  test.each([
    [{ context_id: 'c\ud800' }, {}, 'parameter_rejected'],
    [{ oauth_consumer_key: 'other' }, {}, 'consumer_key_rejected'],
    [{ oauth_consumer_key_sign: undefined }, {}, 'signature_invalid'],
    [{}, { iss: 'https://other.test' }, 'signature_invalid'],
    [{}, { nonce: ['n'] }, 'signature_invalid'],
  ])('is refused with %j and %j', async (claim, changes, code) => {
    await expect(check(claim, changes)).rejects.toMatchObject({ code });
  });
});
