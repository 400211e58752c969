const { createMemoryStore, createProvider } = require('oauth1-provider');
const { testStore } = require('oauth1-provider/testing');
const { testEnded } = require('../provider/ended-behaviour');
const { testRegisteredAgain } = require('./races-behaviour');
const { storedGrants } = require('../support/stored-grants');

testStore(test, () => createMemoryStore());
testRegisteredAgain(createMemoryStore);
testEnded(createMemoryStore);

test('a store that lacks methods fails at start-up, with their names', () => {
  const store = createMemoryStore();
  delete store.grants.page;
  delete store.consumers.usage;
  expect(() => createProvider({ store, findUser() {} })).toThrow(
    'the store lacks grants.page, consumers.usage.since, consumers.usage.record.',
  );
});

test("the contract's tests catch a store that finds and then saves", async () => {
  const checks = new Map();
  testStore(checks.set.bind(checks), () => {
    const store = createMemoryStore();
    const replace = async (next) => {
      const [stored] = await storedGrants(store, { id: next.id });
      await store.grants.replace(next);
      return stored.revision === next.revision - 1;
    };
    return { ...store, grants: { ...store.grants, replace } };
  });
  await expect(
    checks.get('of simultaneous exchanges exactly one wins, and only its token is found')(),
  ).rejects.toThrow('exactly one');
});

const without = (name, object) => Object.fromEntries(Object.entries(object).filter(([key]) => key !== name));

test.each([
  ['insert', 'tenantId', 'a grant comes back as it went in'],
  ['replace', 'tenantId', 'a replacement can give a grant its tenant'],
  ['page', 'tenantId', "a page and a removal keep to the filter's tenant, which matches exactly"],
  ['remove', 'tenantId', "a page and a removal keep to the filter's tenant, which matches exactly"],
  ['summarize', 'tenantId', 'summaries keep tenants apart, and can keep to one'],
  ['page', 'expiredAt', 'a page can keep to the active grants that have expired'],
])("the contract's tests catch a store whose %s ignores %s", async (method, name, check) => {
  const checks = new Map();
  testStore(checks.set.bind(checks), () => {
    const store = createMemoryStore();
    const careless = (first, ...rest) => store.grants[method](without(name, first), ...rest);
    return { ...store, grants: { ...store.grants, [method]: careless } };
  });
  await expect(checks.get(check)()).rejects.toMatchObject({ code: 'ERR_ASSERTION' });
});
