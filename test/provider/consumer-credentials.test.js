const { createMemoryStore, createProvider, verifyRequest } = require('oauth1-provider');
const { request } = require('../support/signer');

test('credentials have the newest secret that the partner has signed with, while that works', async () => {
  let offset = 0;
  const now = () => Date.now() + offset;
  const { consumers, strategyOptions } = createProvider({ store: createMemoryStore(), findUser() {}, now });
  const signWith = (secret) =>
    verifyRequest(request({ key: 'k', secret, token: undefined }), {
      ...strategyOptions,
      findAccessToken: undefined,
    });
  const shared = async () => (await consumers.credentials('k')).consumerSecret;
  await consumers.register({ name: 'App', key: 'k', secret: 'first', flows: ['two-legged'] });
  expect(await consumers.credentials('k')).toEqual({ consumerKey: 'k', consumerSecret: 'first' });

  for (const secret of ['second', 'third']) await consumers.rotateSecret('k', { secret, overlap: 60 });
  expect((await consumers.find('k')).rotatedAt).toEqual(expect.any(Number));
  await signWith('first');
  expect(await shared()).toBe('first');
  await signWith('second');
  expect(await shared()).toBe('second');
  await signWith('third');
  await signWith('first');
  expect(await shared()).toBe('third');

  await consumers.rotateSecret('k', { secret: 'fourth', overlap: 60 });
  expect(await shared()).toBe('third');
  offset = 61_000;
  expect(await shared()).toBe('fourth');
  await consumers.disable('k');
  await expect(consumers.credentials('k')).rejects.toHaveProperty('problem', 'consumer_key_rejected');
});
