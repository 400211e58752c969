import assert from 'node:assert/strict';
import type { GrantRecord, Store } from '../../stores/contracts';
import { allPages, assertSame, storedConsumer, storedGrant, unique, type Checks } from './samples';

const [EARLY, LATE] = [4_000_000_000_000, 4_100_000_000_000];

export const USAGE_CHECKS: Checks<Store> = {
  async "a consumer's last use only grows, and outlasts a replacement"(store) {
    const { consumers } = store;
    const used = await storedConsumer(store, { key: `${unique()}'\\"?é`, watchedSince: EARLY });
    const other = await storedConsumer(store, { lastUsedAt: EARLY });
    for (const time of [LATE, EARLY]) await consumers.usage.record([used.key, unique()], time);
    assert.equal(await consumers.replace({ ...used, revision: 1 }), true);
    assertSame(await consumers.find(used.key), { ...used, revision: 1, lastUsedAt: LATE });
    assertSame(await consumers.find(other.key), other);
    assert.ok((await consumers.usage.since()) <= Date.now());
  },
  async "a grant's last use only grows, and outlasts a replacement"(store) {
    const { grants } = store;
    const used = await storedGrant(store, { lastUsedAt: EARLY, watchedSince: EARLY });
    const other = await storedGrant(store);
    for (const time of [LATE, EARLY + 1]) await grants.usage.record([used.id, unique()], time);
    assert.equal(await grants.replace({ ...used, revision: 1 }), true);
    assertSame(await grants.find(used.tokenHash), { ...used, revision: 1, lastUsedAt: LATE });
    assertSame(await grants.find(other.tokenHash), other);
  },
  async 'a page can keep to the grants that are known to be unused'(store) {
    const { key: consumerKey } = await storedConsumer(store);
    const add = async (changes: Partial<GrantRecord>) =>
      (await storedGrant(store, { consumerKey, ...changes })).id;
    async function unused(watchedFrom: number, notUsedAfter: number): Promise<string[]> {
      const page = store.grants.page.bind(store.grants, {
        consumerKey,
        unused: { watchedFrom, notUsedAfter },
      });
      return (await allPages(page, ({ id }) => id)).map(({ id }) => id).sort();
    }
    const since = await store.grants.usage.since();
    const watchedEarlier = await add({ createdAt: since - 2, watchedSince: since - 1 });
    const others = [
      await add({ createdAt: since - 2 }),
      await add({ createdAt: LATE, watchedSince: LATE }),
      await add({ lastUsedAt: EARLY }),
    ];
    for (const changes of [{ createdAt: LATE + 1 }, { watchedSince: LATE + 1 }, { lastUsedAt: EARLY + 1 }])
      await add(changes);
    assertSame(await unused(LATE, EARLY), [watchedEarlier, ...others].sort());
    assertSame(await unused(since - 1, EARLY), [watchedEarlier]);
  },
  async 'live grants are counted by their last use'(store) {
    const { key: consumerKey } = await storedConsumer(store);
    for (const changes of [
      {},
      { lastUsedAt: EARLY },
      { lastUsedAt: LATE, expiresAt: LATE + 1 },
      { expiresAt: LATE },
    ])
      await storedGrant(store, { consumerKey, stage: 'active', ...changes });
    await storedGrant(store, { consumerKey, stage: 'approved', lastUsedAt: LATE });
    const counts = await store.grants.usage.count(LATE, [0, EARLY, LATE]);
    assertSame(
      counts.filter((count) => count.consumerKey === consumerKey),
      [{ consumerKey, live: 3, usedAfter: [2, 1, 0] }],
    );
  },
};
