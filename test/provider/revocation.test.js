const { GRANT, startBareProvider } = require('../support/bare-provider');
const { CREDENTIALS } = require('../support/signer');

const { token } = CREDENTIALS;

test('a grant is revoked by its token, if the rest of the filter fits too', async () => {
  const { grants } = await startBareProvider();
  await grants.import(GRANT);
  const counts = [];
  for (const filter of [{ token: 'other' }, { token, userId: 'bob' }, { token, id: 'other' }, { token }])
    counts.push(await grants.revoke(filter));
  expect(counts).toEqual([0, 0, 0, 1]);
});
