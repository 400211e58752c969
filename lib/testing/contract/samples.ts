// Records for the contract's tests. Their names are random, so a store need not be empty.
import assert from 'node:assert/strict';
import { randomText } from '../../protocol/secrets';
import type { ConsumerRecord, GrantRecord, PageRange, Store } from '../../stores/contracts';

export type Checks<Subject> = Readonly<Record<string, (subject: Subject) => Promise<void>>>;

export const unique = (): string => `x${randomText(20)}`;

export const sampleConsumer = (changes?: Partial<ConsumerRecord>): ConsumerRecord => ({
  key: unique(),
  revision: 0,
  ownerId: null,
  name: 'Sample',
  site: null,
  callbacks: [],
  scopes: [],
  signatureMethods: null,
  publicKey: null,
  disabled: false,
  secret: unique(),
  previousSecret: null,
  previousSecretExpiresAt: null,
  createdAt: Date.now(),
  ...changes,
});

export const sampleGrant = (consumerKey: string, changes?: Partial<GrantRecord>): GrantRecord => ({
  id: unique(),
  revision: 0,
  consumerKey,
  stage: 'pending',
  tokenHash: unique(),
  secret: unique(),
  tokenExpiresAt: null,
  scopes: [],
  userId: null,
  callbackURL: null,
  verifierHash: null,
  wrongVerifiers: 0,
  handleHash: null,
  lifetime: null,
  expiresAt: null,
  createdAt: Date.now(),
  ...changes,
});

export async function storedConsumer(
  store: Store,
  changes?: Partial<ConsumerRecord>,
): Promise<ConsumerRecord> {
  const consumer = sampleConsumer(changes);
  assert.equal(await store.consumers.insert(consumer), true);
  return consumer;
}

export async function storedGrant(store: Store, changes?: Partial<GrantRecord>): Promise<GrantRecord> {
  const grant = sampleGrant(changes?.consumerKey ?? (await storedConsumer(store)).key, changes);
  await store.grants.insert(grant);
  return grant;
}

/** Compares by content, since a test runner may give each module its own Object and Array. */
export function assertSame(actual: unknown, expected: unknown): void {
  assert.deepEqual(structuredClone(actual), structuredClone(expected));
}

/** Starts 20 rivals at once, and returns the number of the only one that won. */
export async function soleWinner(attempt: (rival: number) => boolean | Promise<boolean>): Promise<number> {
  const outcomes = await Promise.all(Array.from({ length: 20 }, async (_, rival) => attempt(rival)));
  assert.equal(outcomes.filter(Boolean).length, 1, 'exactly one rival must win');
  return outcomes.indexOf(true);
}

/** The records on all pages, read two at a time. */
export async function allPages<T>(
  page: (range: PageRange) => Promise<T[]>,
  idOf: (record: T) => string,
): Promise<T[]> {
  const all: T[] = [];
  for (let turn = 0; turn < 10; turn++) {
    const records = await page({ after: all.map(idOf).at(-1) ?? '', limit: 2 });
    if (records.length === 0) break;
    assert.ok(records.length <= 2, 'a page must keep to its limit');
    all.push(...records);
  }
  return all;
}
