// An error that is not the caller's fault comes through as it is.
const { createMemoryStore } = require('oauth1-provider');
const { GRANT, startBareProvider } = require('../support/bare-provider');

const FAILURE = new Error('The database is down.');

describe('a store that fails during a revocation', () => {
  async function startWithTwoGrants() {
    const store = createMemoryStore();
    // A copy of the methods stands for an app's own store, which removes one grant at a time.
    const remove = jest.fn(store.grants.remove);
    const { grants } = await startBareProvider({ ...store, grants: { ...store.grants, remove } });
    for (const token of ['first', 'second']) await grants.import({ ...GRANT, token });
    return { grants, remove, removeForReal: store.grants.remove };
  }

  test('rejects with its own error if nothing has been revoked', async () => {
    const { grants, remove } = await startWithTwoGrants();
    remove.mockRejectedValue(FAILURE);
    await expect(grants.revoke({ userId: GRANT.userId })).rejects.toBe(FAILURE);
    expect(await grants.list({ userId: GRANT.userId })).toHaveLength(2);
  });

  test('is the cause of an error that counts the grants that have been revoked', async () => {
    const { grants, remove, removeForReal } = await startWithTwoGrants();
    remove.mockImplementationOnce(removeForReal).mockRejectedValue(FAILURE);
    await expect(grants.revoke({ userId: GRANT.userId })).rejects.toMatchObject({
      message: expect.stringMatching(/^1 grants? .*revoked.*The database is down/),
      cause: FAILURE,
    });
    expect(await grants.list({ userId: GRANT.userId })).toHaveLength(1);
  });
});

test("an error while a consumer's details are read is not shown as a field's fault", async () => {
  const { consumers } = await startBareProvider();
  const lazyScopes = Object.defineProperty([], 0, {
    get() {
      throw FAILURE;
    },
  });
  await expect(consumers.register({ name: 'New', key: 'new', scopes: lazyScopes })).rejects.toBe(FAILURE);
  expect(await consumers.find('new')).toBeUndefined();
});
