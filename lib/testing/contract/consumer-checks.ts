import assert from 'node:assert/strict';
import type { Store } from '../../stores/contracts';
import {
  allPages,
  assertSame,
  sampleConsumer,
  soleWinner,
  storedConsumer,
  storedGrant,
  unique,
  type Checks,
} from './samples';

export const CONSUMER_CHECKS: Checks<Store> = {
  async 'a consumer comes back as it went in'(store) {
    const full = await storedConsumer(store, {
      ownerId: unique(),
      name: `"Fotos" für 'alle' 📷`,
      site: 'https://app.example/',
      callbacks: ['https://app.example/a,b', 'oob'],
      scopes: ['read', 'write'],
      signatureMethods: ['RSA-SHA256'],
      publicKey: 'line one\nline two',
      disabled: true,
      disabledReason: 'waiting',
      approvedName: 'Earlier',
      hasSecretHistory: true,
      rotatedAt: 4000,
      flows: ['lti'],
      timestampWindow: 3600,
      earlierWindows: [{ seconds: null, from: 1000, until: 2000 }],
      metadata: { plan: 'gold', limits: [1, null] },
      earlierSecrets: [{ secret: 'sécret', expiresAt: 4_102_444_800_000, lastUsedAt: 5000 }],
      previousSecret: 'sécret',
      previousSecretExpiresAt: 4_102_444_800_000,
    });
    for (const consumer of [full, await storedConsumer(store)])
      assertSame(await store.consumers.find(consumer.key), consumer);
  },
  async 'only the exact key finds a consumer'(store) {
    const { key } = await storedConsumer(store);
    for (const other of [key.toUpperCase(), `${key} `, `${key}\0`, '%', "' or ''='", '__proto__']) {
      assert.equal(await store.consumers.find(other), undefined);
    }
  },
  async 'an odd key does not fail the lookups beside it, and each gets its own record'(store) {
    const stored = [await storedConsumer(store), await storedConsumer(store, { key: `${unique()}é😀` })];
    const odd = ['\0', '\ud800', 'k'.repeat(5000), '{"\\,}', '?', ''];
    const keys = [...stored, ...stored].map(({ key }) => key);
    const outcomes = await Promise.allSettled([...keys, ...odd].map((key) => store.consumers.find(key)));
    const found = outcomes.map((outcome) => (outcome.status === 'fulfilled' ? outcome.value : undefined));
    assertSame(found, [...stored, ...stored, ...odd.map(() => undefined)]);
  },
  async 'of simultaneous insertions of one key exactly one wins'({ consumers }) {
    const key = unique();
    const winner = await soleWinner((rival) =>
      consumers.insert(sampleConsumer({ key, name: String(rival) })),
    );
    assert.equal((await consumers.find(key))?.name, String(winner));
  },
  async 'of simultaneous replacements of a consumer exactly one wins'(store) {
    const consumer = await storedConsumer(store);
    const next = (rival: number) => ({ ...consumer, revision: 1, name: String(rival) });
    const winner = await soleWinner((rival) => store.consumers.replace(next(rival)));
    assertSame(await store.consumers.find(consumer.key), next(winner));
  },
  async 'consumers are listed by owner, oldest first'(store) {
    const ownerId = unique();
    const newer = await storedConsumer(store, { ownerId, createdAt: 2000 });
    const older = await storedConsumer(store, { ownerId, createdAt: 1000 });
    const other = await storedConsumer(store, { ownerId: unique() });
    assertSame(await store.consumers.list(ownerId), [older, newer]);
    assertSame(await store.consumers.list(`${ownerId}\0`), []);
    assert.ok((await store.consumers.list()).some(({ key }) => key === other.key));
  },
  async 'the pages of consumers hold each consumer once'(store) {
    const [ownerId, keys] = [unique(), ['a', 'B', 'b', '_', 'é'].map((start) => start + unique())];
    for (const key of keys) await storedConsumer(store, { ownerId, key });
    const page = store.consumers.page.bind(store.consumers, ownerId);
    assertSame((await allPages(page, ({ key }) => key)).map(({ key }) => key).sort(), keys.sort());
  },
  async 'a removed consumer takes its grants along, and stays removed'(store) {
    const consumer = await storedConsumer(store);
    const [own, other] = [await storedGrant(store, { consumerKey: consumer.key }), await storedGrant(store)];
    assert.equal(await store.consumers.remove(`${consumer.key}\0`), false);
    assert.equal(await store.consumers.remove(consumer.key), true);
    assert.equal(await store.consumers.remove(consumer.key), false);
    assert.equal(await store.consumers.replace({ ...consumer, revision: 1 }), false);
    assert.equal(await store.grants.find(own.tokenHash), undefined);
    assertSame(await store.grants.find(other.tokenHash), other);
  },
};
