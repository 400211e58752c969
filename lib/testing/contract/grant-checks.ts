import assert from 'node:assert/strict';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { GrantFilter, GrantRecord, GrantSelection, GrantSummary, Store } from '../../stores/contracts';
import {
  allPages,
  assertSame,
  sampleGrant,
  soleWinner,
  storedConsumer,
  storedGrant,
  unique,
  type Checks,
} from './samples';

/** Oldest first. */
async function matching({ grants }: Store, filter: GrantSelection): Promise<GrantRecord[]> {
  const found = await allPages(grants.page.bind(grants, filter), ({ id }) => id);
  return found.sort((a, b) => a.createdAt - b.createdAt);
}

export const GRANT_CHECKS: Checks<Store> = {
  async 'a grant comes back as it went in'(store) {
    const full = await storedGrant(store, {
      stage: 'approved',
      tokenExpiresAt: 4_102_444_800_000,
      scopes: ['read', 'write'],
      userId: 'üser',
      tenantId: 'ténant',
      callbackURL: 'https://app.example/?a=%20',
      verifierHash: unique(),
      wrongVerifiers: 2,
      origin: 'dialog',
      name: 'Laptop',
      metadata: { shop: 7 },
      handleHash: unique(),
      lifetime: 3600,
      expiresAt: 4_102_444_800_001,
    });
    for (const grant of [full, await storedGrant(store)])
      assertSame(await store.grants.find(grant.tokenHash), grant);
    assert.equal(await store.grants.find(full.tokenHash.toUpperCase()), undefined);
  },
  async 'a grant needs its consumer'({ grants }) {
    await assert.rejects(grants.insert(sampleGrant(unique())));
  },
  async 'of simultaneous exchanges exactly one wins, and only its token is found'(store) {
    const grant = await storedGrant(store);
    const next = (rival: number) => ({
      ...grant,
      revision: 1,
      stage: 'active' as const,
      tokenHash: `${grant.id}-${rival}`,
    });
    const winner = await soleWinner((rival) => store.grants.replace(next(rival)));
    assertSame(await store.grants.find(next(winner).tokenHash), next(winner));
    assertSame(await matching(store, { consumerKey: grant.consumerKey }), [next(winner)]);
    assert.equal(await store.grants.find(grant.tokenHash), undefined);
  },
  async 'grants are listed by every property of the filter'(store) {
    const userId = unique();
    const newer = await storedGrant(store, { userId, createdAt: 2000 });
    const older = await storedGrant(store, { userId, createdAt: 1000 });
    assertSame(await matching(store, { userId }), [older, newer]);
    assertSame(await matching(store, { userId, consumerKey: newer.consumerKey }), [newer]);
    assertSame(await matching(store, { id: older.id, userId: undefined }), [older]);
    for (const other of [unique(), '', '\0'])
      assertSame(await matching(store, { id: older.id, userId: other }), []);
  },
  async "a page and a removal keep to the filter's tenant, which matches exactly"(store) {
    const [userId, tenantId] = [unique(), `${unique()}é😀`];
    const own = await storedGrant(store, { userId, tenantId, stage: 'active', createdAt: 1 });
    const { id, consumerKey } = own;
    const colleague = await storedGrant(store, { userId: unique(), tenantId, createdAt: 2 });
    const others = [
      await storedGrant(store, { userId, consumerKey, stage: 'active', tenantId: unique(), createdAt: 3 }),
      await storedGrant(store, { userId, consumerKey, stage: 'active', createdAt: 4 }),
    ];
    assertSame(await matching(store, { tenantId }), [own, colleague]);
    for (const more of [{ userId }, { consumerKey }, { userId, consumerKey }, { liveAt: Date.now() }])
      assertSame(await matching(store, { tenantId, ...more }), [own]);
    assertSame(await matching(store, { userId, tenantId: undefined }), [own, ...others]);
    for (const wrong of [tenantId.toUpperCase(), `${tenantId} `, tenantId.replace('é', 'e'), '', '\0']) {
      assertSame(await matching(store, { userId, tenantId: wrong }), []);
      assertSame(await store.grants.remove({ id, tenantId: wrong }), []);
    }
    const remove = async (filter: GrantFilter) =>
      (await store.grants.remove(filter)).map((grant) => grant.id);
    assertSame(await remove({ consumerKey, tenantId }), [id]);
    assertSame(await remove({ tenantId }), [colleague.id]);
    assertSame(await matching(store, { userId }), others);
  },
  async 'a replacement can give a grant its tenant'(store) {
    const next = { ...(await storedGrant(store)), revision: 1, tenantId: unique() };
    assert.equal(await store.grants.replace(next), true);
    assertSame(await store.grants.find(next.tokenHash), next);
    assertSame(await matching(store, { tenantId: next.tenantId }), [next]);
  },
  async 'the pages of grants hold each grant once'(store) {
    const { consumerKey, id } = await storedGrant(store);
    const ids = [id];
    while (ids.length < 5) ids.push((await storedGrant(store, { consumerKey })).id);
    assertSame((await matching(store, { consumerKey })).map((grant) => grant.id).sort(), ids.sort());
  },
  async 'a page and a summary can leave out the grants that are not live'(store) {
    const [userId, now] = [unique(), Date.now()];
    const live = { userId, stage: 'active' as const, scopes: ['read'] };
    const { consumerKey, id } = await storedGrant(store, { ...live, createdAt: 1000, expiresAt: now + 9000 });
    const add = (more: Partial<GrantRecord>) => storedGrant(store, { ...live, consumerKey, ...more });
    const others = [
      await add({ createdAt: 2000, expiresAt: now + 8000, lastUsedAt: 3000 }),
      await add({ createdAt: 4000, scopes: ['read', 'write'], expiresAt: now + 1000 }),
      await add({ createdAt: 5000, scopes: ['read', 'write'] }),
    ];
    for (const more of [{ stage: 'approved' as const }, { expiresAt: now }, { userId: unique() }])
      await add(more);

    const page = await matching(store, { userId, liveAt: now });
    assertSame(page.map((grant) => grant.id).sort(), [id, ...others.map((grant) => grant.id)].sort());
    const summaries = await store.grants.summarize({ userId }, now);
    assertSame(
      summaries.sort((a, b) => a.createdAt - b.createdAt),
      [
        { consumerKey, scopes: ['read'], createdAt: 1000, expiresAt: now + 9000, lastUsedAt: 3000 },
        { consumerKey, scopes: ['read', 'write'], createdAt: 4000, expiresAt: null, lastUsedAt: null },
      ],
    );
    const longest = await store.grants.summarize({ userId, consumerKey }, now, 1);
    assert.ok(longest.some(({ expiresAt }) => expiresAt === null));
    assertSame(await store.grants.summarize({ userId, consumerKey: unique() }, now), []);
  },
  async 'a page can keep to the grants that have one origin, or none'(store) {
    const [userId, { key: consumerKey }] = [unique(), await storedConsumer(store)];
    const add = (more: Partial<GrantRecord>) => storedGrant(store, { userId, consumerKey, ...more });
    const kept = [
      await add({ createdAt: 1, origin: 'personal', name: 'Laptop' }),
      await add({ createdAt: 2 }),
      await add({ createdAt: 3, metadata: { origin: 'dialog' } }),
    ];
    for (const origin of ['dialog', 'xauth'] as const)
      await add({ origin, metadata: { origin: 'personal' } });
    assertSame(await matching(store, { userId, consumerKey, origin: 'personal' }), kept);
  },
  async 'a page can keep to the active grants that have expired'(store) {
    const [now, { key: consumerKey }] = [Date.now(), await storedConsumer(store)];
    const add = (more: Partial<GrantRecord>) => storedGrant(store, { consumerKey, stage: 'active', ...more });
    const expired = [];
    for (const age of [0, 1, 2]) expired.push(await add({ expiresAt: now - age, createdAt: age }));
    await add({ expiresAt: now, consumerKey: (await storedConsumer(store)).key });
    for (const more of [
      { expiresAt: now + 1 },
      { tokenExpiresAt: 1 },
      { stage: 'approved' as const, expiresAt: now },
    ])
      await add(more);
    assertSame(await matching(store, { consumerKey, expiredAt: now }), expired);
  },
  async 'summaries keep tenants apart, and can keep to one'(store) {
    const [userId, now, { key: consumerKey }] = [unique(), Date.now(), await storedConsumer(store)];
    const expected: GrantSummary[] = [];
    for (const scopes of [['read'], ['write']])
      for (const tenant of [{}, { tenantId: 'a' }, { tenantId: 'A' }, { tenantId: 'a ' }]) {
        const createdAt = 1000 * (expected.length + 1);
        const summary = {
          consumerKey,
          ...tenant,
          scopes,
          createdAt,
          expiresAt: now + createdAt,
          lastUsedAt: createdAt + 5,
        };
        const grant = { ...summary, userId, stage: 'active' as const };
        await storedGrant(store, { ...grant, expiresAt: now + 1, lastUsedAt: createdAt });
        await storedGrant(store, { ...grant, createdAt: createdAt + 1 });
        expected.push(summary);
      }
    await storedGrant(store, { userId, consumerKey, stage: 'active', tenantId: 'ended', expiresAt: now });

    for (const filter of [{ userId }, { userId, consumerKey }])
      for (const tenantId of [undefined, 'a', 'ended', '', '\0'])
        assertSame(
          (await store.grants.summarize({ ...filter, tenantId }, now)).sort(
            (a, b) => a.createdAt - b.createdAt,
          ),
          expected.filter((summary) => tenantId === undefined || summary.tenantId === tenantId),
        );
    const longest = await store.grants.summarize({ userId, consumerKey, tenantId: 'a' }, now, 1);
    assert.ok(longest.every(({ tenantId }) => tenantId === 'a'));
    assert.ok(longest.some(({ expiresAt }) => expiresAt === now + 6000));
  },
  async 'a removal takes only what matches, and is reported once'(store) {
    const { id, consumerKey, userId, tokenHash } = await storedGrant(store, { userId: unique() });
    const other = await storedGrant(store, { consumerKey, userId: unique() });
    for (const wrong of [unique(), '', '\0'])
      assertSame(await store.grants.remove({ id, userId: wrong }), []);
    await soleWinner(async () => {
      const removed = await store.grants.remove({ consumerKey, userId: userId as string });
      if (removed.length > 0) assertSame(removed, [{ id, consumerKey, userId, stage: 'pending' }]);
      return removed.length > 0;
    });
    assert.equal(await store.grants.find(tokenHash), undefined);
    assertSame(await store.grants.find(other.tokenHash), other);
  },
  async 'a read that is asked for after a removal sees it, whatever reads are under way'(store) {
    for (let round = 0; round < 5; round++) {
      const { id, tokenHash } = await storedGrant(store);
      const state = { isRemoved: false };
      async function keepReading(): Promise<void> {
        while (!state.isRemoved) await Promise.all([store.grants.find(tokenHash), nextTurn()]);
      }
      const readers = Promise.all([keepReading(), nextTurn().then(keepReading)]);
      await store.grants.remove({ id }).finally(() => (state.isRemoved = true));
      const [found] = await Promise.all([store.grants.find(tokenHash), readers]);
      assert.equal(found, undefined);
    }
  },
  async 'user ids match exactly, and keep any character'(store) {
    const userId = `${unique()}é😀`;
    const grant = await storedGrant(store, { userId });
    assertSame(await matching(store, { userId }), [grant]);
    for (const other of [
      userId.toUpperCase(),
      `${userId} `,
      userId.replace('é', 'e'),
      userId.replace('😀', '😁'),
    ])
      assertSame(await matching(store, { userId: other }), []);
  },
  async 'a replacement does not bring a removed grant back'(store) {
    const grant = await storedGrant(store);
    await Promise.all([
      store.grants.remove({ id: grant.id }),
      store.grants.replace({ ...grant, revision: 1 }),
    ]);
    assert.equal(await store.grants.replace({ ...grant, revision: 1 }), false);
    assert.equal(await store.grants.find(grant.tokenHash), undefined);
  },
  async 'pruning removes what has expired, and nothing else'(store) {
    const [now, nonce] = [Date.now(), unique()];
    const expired = await storedGrant(store, { expiresAt: now });
    const kept = [
      await storedGrant(store, { expiresAt: now + 1 }),
      await storedGrant(store, { tokenExpiresAt: 1 }),
    ];
    await store.nonces.claim('c', nonce, now + 60_000);
    await store.prune(now);
    assert.equal(await store.grants.find(expired.tokenHash), undefined);
    for (const grant of kept) assertSame(await store.grants.find(grant.tokenHash), grant);
    assert.equal(await store.nonces.claim('c', nonce, now + 60_000), false);
  },
};
