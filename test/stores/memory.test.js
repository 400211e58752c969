const { createMemoryStore } = require('oauth1-provider');
const { testStore } = require('oauth1-provider/testing');
const { testRegisteredAgain } = require('./races-behaviour');

testStore(test, () => createMemoryStore());
testRegisteredAgain(createMemoryStore);

test("the contract's tests catch a store that finds and then saves", async () => {
  const checks = new Map();
  testStore(checks.set.bind(checks), () => {
    const store = createMemoryStore();
    const replace = async (next) => {
      const [stored] = await store.grants.list({ id: next.id });
      await store.grants.replace(next);
      return stored.revision === next.revision - 1;
    };
    return { ...store, grants: { ...store.grants, replace } };
  });
  await expect(
    checks.get('of simultaneous exchanges exactly one wins, and only its token is found')(),
  ).rejects.toThrow('exactly one');
});
