const { createMemoryStore, createProvider } = require('oauth1-provider');

const optionsFor = (store) => ({ store, findUser() {}, maxConsumersPerOwner: 3 });
const register = ({ consumers }, ownerId = 'ann') => consumers.register({ name: 'App', ownerId });

test('of simultaneous registrations, as many succeed as the owner has places', async () => {
  const provider = createProvider(optionsFor(createMemoryStore()));
  const registered = jest.fn();
  provider.on('registered', registered);
  const results = await Promise.allSettled(Array.from({ length: 8 }, () => register(provider)));
  expect(results.flatMap(({ reason }) => (reason ? Object.keys(reason.fields) : []))).toEqual(
    Array(5).fill('ownerId'),
  );
  expect(await provider.consumers.list()).toHaveLength(3);
  expect(registered).toHaveBeenCalledTimes(3);
  await provider.consumers.remove(results[0].value.consumer.key);
  for (const ownerId of ['ann', 'bob', null, null, null, null]) await register(provider, ownerId);
  await provider.consumers.import({ key: 'k', secret: 's', name: 'Old', ownerId: 'ann' });
  expect(await provider.consumers.list({ ownerId: 'ann' })).toHaveLength(4);
});

test('processes that race for the last place do not exceed the limit', async () => {
  const store = createMemoryStore();
  const nodes = [1, 2, 3].map(() => {
    let node;
    jest.isolateModules(() => (node = require('oauth1-provider').createProvider(optionsFor(store))));
    return node;
  });
  for (const node of nodes.slice(1)) await register(node);
  const results = await Promise.allSettled(nodes.map((node) => register(node)));
  const winners = results.filter(({ value }) => value).length;
  expect(winners).toBeLessThanOrEqual(1);
  expect(await store.consumers.list('ann')).toHaveLength(2 + winners);
});
