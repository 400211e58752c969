const { startProvider } = require('../support/provider-app');

const DAY = 86_400;

test('an expired token gets the true answer for 30 days, and only its own consumer does', async () => {
  const { provider, clock, consumer, status, clientWith, events } = await startProvider();
  const token = await provider.grants.issue(consumer.key, { userId: 'ann', expiresIn: 60 });
  const other = await provider.consumers.register({ name: 'Other' });
  clock.advance(30 * DAY);
  await provider.prune();
  expect(await status(token)).toBe('401 token_expired');
  expect(events.at(-1)).toMatchObject({ cause: 'token_expired', grantId: token.grantId, userId: null });
  const stranger = clientWith({ consumerKey: other.consumer.key, consumerSecret: other.secret });
  expect(await status(token, '/me', stranger)).toBe('401 token_rejected');
  clock.advance(61);
  expect(await status(token)).toBe('401 token_rejected');
});

test("a refusal names the token's grant and user, and a revocation keeps no user's id", async () => {
  const { provider, store, consumer, status, events } = await startProvider();
  const token = await provider.grants.issue(consumer.key, { userId: 'ann', scopes: ['read'] });
  expect(await status(token, '/write')).toBe('403 permission_denied');
  expect(events.at(-1)).toMatchObject({ name: 'refused', grantId: token.grantId, userId: 'ann' });
  await provider.grants.revoke({ userId: 'ann' }, { by: 'user', actor: 'ann' });
  await status(token);
  expect(events.at(-1)).toMatchObject({ cause: 'token_revoked', grantId: token.grantId, userId: null });
  expect(JSON.stringify(await store.notes.page({ after: '', limit: 10 }))).not.toMatch(/\bann\b/);
});
