const { statusOf } = require('../support/example');
const { startProvider } = require('../support/provider-app');

test('tokenAnswer adds fields to an exchange, a renewal and xAuth, and replaces none of ours', async () => {
  const { url, client, clientWith, granted, status } = await startProvider({
    consumer: { key: 'app' },
    accessTokenTtl: 60,
    xauth: { consumers: ['app'], checkPassword: ({ username }) => ({ id: username }) },
    tokenAnswer: async ({ user, consumer, grant }) => ({
      user_id: user.id,
      note: `${consumer.name} & ${grant.scopes.length}`,
      none: null,
      ...{ oauth_token: 'x', oauth_token_secret: 'x', oauth_authorization_expires_in: 1, scope: 'admin' },
    }),
  });
  const exchanged = await granted();
  const renewed = await client.renew(exchanged);
  const throughProxy = clientWith({
    accessTokenUrl: `${url.replace('http:', 'https:')}/oauth/access_token`,
    headers: { 'x-forwarded-proto': 'https' },
    fetch: (target, init) => fetch(target.replace('https:', 'http:'), init),
  });
  const byPassword = await throughProxy.xauth({ username: 'ann', password: 'p' });
  for (const { params } of [exchanged, renewed, byPassword])
    expect(params).toEqual({ oauth_expires_in: '60', user_id: 'ann', note: 'App & 2', scope: 'read write' });
  expect(await status(renewed)).toBe('200');
  expect(await status(byPassword)).toBe('200');
});

test.each([
  ['throws', () => Promise.reject(new Error('No name.'))],
  ['returns what a form cannot hold', () => ({ user: { id: 1 } })],
])('if it %s, the approval and the old token are kept', async (_what, failing) => {
  const tokenAnswer = jest.fn().mockImplementationOnce(failing);
  const { client, approved, status } = await startProvider({ tokenAnswer, accessTokenTtl: 60, onError() {} });
  const proof = await approved();
  expect(await statusOf(client.getAccessToken(...proof))).toBe('500 server_error');
  const token = await client.getAccessToken(...proof);
  tokenAnswer.mockImplementationOnce(failing);
  expect(await statusOf(client.renew(token))).toBe('500 server_error');
  expect(await status(token)).toBe('200');
});
