const { createMemoryStore, createProvider } = require('oauth1-provider');
const { outcomeOf } = require('../support/look-ups');
const { request } = require('../support/signer');

function start() {
  const [store, onError, rotated] = [createMemoryStore(), jest.fn(), jest.fn()];
  const provider = createProvider({ store, findUser: (id) => ({ id }), onError });
  provider.on('rotated', rotated);
  const ensure = (secret) =>
    provider.consumers.ensure({ key: 'k', name: 'App', flows: ['two-legged'], secret });
  const options = { ...provider.strategyOptions, findAccessToken: undefined };
  async function working(...secrets) {
    const outcomes = await Promise.all(
      secrets.map((secret) => outcomeOf(request({ key: 'k', secret, token: undefined }), options)),
    );
    return secrets.filter((_, index) => outcomes[index] === '200');
  }
  /** As the release before writes a record. */
  async function writeWithoutHistory(changes) {
    const stored = await store.consumers.find('k');
    await store.consumers.replace({
      ...stored,
      ...changes,
      hasSecretHistory: undefined,
      revision: stored.revision + 1,
    });
  }
  return { ...provider, store, ensure, working, writeWithoutHistory, onError, rotated };
}

test('a changed secret replaces the old one at once, and an older process does not bring that back', async () => {
  const { ensure, working, onError, rotated } = start();
  await ensure('leaked');
  await Promise.all([ensure('new'), ensure('new')]);
  expect(await working('leaked', 'new')).toEqual(['new']);
  expect(rotated).toHaveBeenCalledTimes(1);
  expect(onError).not.toHaveBeenCalled();
  await ensure('leaked');
  expect(await working('leaked', 'new')).toEqual(['new']);
  expect(onError.mock.calls[0][0].message).toContain('has been replaced');
});

test('a secret that was rotated away stays away, and its overlap is left alone', async () => {
  const { ensure, working, consumers } = start();
  await ensure('first');
  await consumers.rotateSecret('k', { secret: 'second', overlap: 60 });
  await ensure('first');
  await ensure('second');
  expect(await working('first', 'second')).toEqual(['first', 'second']);
  await ensure('third');
  await ensure('second');
  expect(await working('first', 'second', 'third')).toEqual(['third']);
});

test('a secret that was rotated away before the upgrade does not come back, and the next change counts', async () => {
  const { ensure, working, writeWithoutHistory, onError } = start();
  await ensure('old');
  await writeWithoutHistory({ secret: 'rotated' });
  await ensure('old');
  await ensure('old');
  expect(await working('old', 'rotated')).toEqual(['rotated']);
  expect(onError).toHaveBeenCalledTimes(2);
  for (const [{ message }] of onError.mock.calls) expect(message).toContain('it still works');
  await ensure('new');
  expect(await working('old', 'rotated', 'new')).toEqual(['new']);
});

test("a removed consumer's secret does not come back after its key is registered again", async () => {
  const { ensure, working, consumers } = start();
  await ensure('leaked');
  await consumers.remove('k');
  await consumers.register({ key: 'k', name: 'App', secret: 'new' });
  await ensure('leaked');
  expect(await working('leaked', 'new')).toEqual(['new']);
});

test('a change that failed can be repeated', async () => {
  const { ensure, working, store } = start();
  await ensure('leaked');
  jest.spyOn(store.consumers, 'replace').mockRejectedValueOnce(new Error('Down.'));
  await expect(ensure('new')).rejects.toThrow('Down.');
  await ensure('new');
  expect(await working('leaked', 'new')).toEqual(['new']);
});
