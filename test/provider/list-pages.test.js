const { createMemoryStore } = require('oauth1-provider');
const { GRANT, startBareProvider } = require('../support/bare-provider');

test('lists come in full pages', async () => {
  const { consumers, grants } = await startBareProvider(createMemoryStore());
  for (let index = 0; index < 12; index++) {
    await consumers.register({ name: 'App', ownerId: String(index % 2) });
    await grants.import({
      ...GRANT,
      token: `t${index}`,
      userId: String(index % 2),
      expiresAt: index < 5 ? Date.UTC(2001, 0) : null,
    });
  }
  async function sizesOf(list, filter) {
    const pages = [await list.page({ ...filter, limit: 3 })];
    while (pages.at(-1).next) pages.push(await list.page({ ...filter, limit: 3, after: pages.at(-1).next }));
    const ids = pages.flatMap(({ items }) => items.map((item) => item.id ?? item.key));
    expect(ids).toEqual([...new Set(ids)].sort());
    expect(JSON.stringify(pages)).not.toMatch(/"secret"|tokenHash/);
    return pages.map(({ items }) => items.length);
  }
  expect(await sizesOf(grants)).toEqual([3, 3, 1]);
  expect(await sizesOf(grants, { userId: '0' })).toEqual([3]);
  expect(await sizesOf(consumers)).toEqual([3, 3, 3, 3, 1]);
  expect(await sizesOf(consumers, { ownerId: '1' })).toEqual([3, 3]);
  for (const wrong of [
    grants.page({ userId: undefined }),
    consumers.page({ ownerId: undefined }),
    grants.page({ limit: 0 }),
  ])
    await expect(wrong).rejects.toThrow(TypeError);
});
