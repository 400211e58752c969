import { createMemoryNonceStore, type MemoryNonceStoreOptions } from '../verify/nonces/memory';
import {
  isLive,
  isUnused,
  pageOf,
  type ConsumerRecord,
  type GrantRecord,
  type GrantSelection,
  type GrantSummary,
  type Note,
  type Store,
  type Usage,
} from './contracts';

/** Copies, so that a caller cannot change what is stored. */
const resolveCopy = <T>(value: T): Promise<T> => Promise.resolve(structuredClone(value));

const oldestFirst = (a: { createdAt: number }, b: { createdAt: number }): number => a.createdAt - b.createdAt;

/** A replacement keeps the stored times of use, because its caller may have read the record before its last use. */
function withUseOf<T extends ConsumerRecord | GrantRecord>(stored: T, next: T): T {
  const kept = { ...next };
  for (const name of ['lastUsedAt', 'watchedSince'] as const) {
    if (stored[name] === undefined) Reflect.deleteProperty(kept, name);
    else Object.assign(kept, { [name]: stored[name] });
  }
  return kept;
}

/** A memory store records use from its start, so no record is older than the recording. */
const SINCE = 0;

function usageOf(records: Map<string, ConsumerRecord | GrantRecord>): Usage {
  return {
    since: () => Promise.resolve(SINCE),
    record(ids, time) {
      for (const record of ids.flatMap((id) => records.get(id) ?? []))
        Object.assign(record, { lastUsedAt: Math.max(record.lastUsedAt ?? 0, time) });
      return Promise.resolve();
    },
  };
}

function summariesOf(grants: GrantRecord[]): GrantSummary[] {
  const summaries = new Map<string, GrantSummary>();
  for (const { consumerKey, tenantId, scopes, createdAt, expiresAt, lastUsedAt = null } of grants) {
    const id = JSON.stringify([consumerKey, tenantId, scopes]);
    const others = summaries.get(id) ?? { createdAt, expiresAt, lastUsedAt };
    summaries.set(id, {
      consumerKey,
      ...(tenantId !== undefined && { tenantId }),
      scopes,
      createdAt: Math.min(createdAt, others.createdAt),
      expiresAt: expiresAt && others.expiresAt && Math.max(expiresAt, others.expiresAt),
      lastUsedAt: Math.max(lastUsedAt ?? 0, others.lastUsedAt ?? 0) || null,
    });
  }
  return [...summaries.values()];
}

/**
 * A store for tests and trials: it lasts as long as the process. The options are those of its nonce store.
 *
 * @example const provider = createProvider({ store: createMemoryStore(), findUser });
 */
export function createMemoryStore(options?: MemoryNonceStoreOptions): Store {
  const consumers = new Map<string, ConsumerRecord>();
  const grants = new Map<string, GrantRecord>();
  const grantsByToken = new Map<string, GrantRecord>();
  const notes = new Map<string, Note>();

  const matching = ({
    id,
    userId,
    consumerKey,
    tenantId,
    liveAt,
    expiredAt,
    unused,
    origin,
  }: GrantSelection): GrantRecord[] =>
    (id === undefined ? [...grants.values()] : [grants.get(id) ?? []].flat()).filter(
      (grant) =>
        (liveAt === undefined || isLive(grant, liveAt)) &&
        (expiredAt === undefined || (grant.stage === 'active' && !isLive(grant, expiredAt))) &&
        (unused === undefined || isUnused(grant, unused, SINCE)) &&
        (origin === undefined || (grant.origin ?? origin) === origin) &&
        (tenantId === undefined || grant.tenantId === tenantId) &&
        (userId === undefined || grant.userId === userId) &&
        (consumerKey === undefined || grant.consumerKey === consumerKey),
    );

  const ownedBy = (ownerId: string | undefined): ConsumerRecord[] =>
    [...consumers.values()].filter((consumer) => ownerId === undefined || consumer.ownerId === ownerId);

  function keep(given: GrantRecord): void {
    const grant = structuredClone(given);
    grants.set(grant.id, grant);
    grantsByToken.set(grant.tokenHash, grant);
  }

  function drop(grant: GrantRecord): void {
    grants.delete(grant.id);
    grantsByToken.delete(grant.tokenHash);
  }

  function keepConsumerIf(isDue: boolean, consumer: ConsumerRecord): Promise<boolean> {
    if (isDue) consumers.set(consumer.key, structuredClone(consumer));
    return resolveCopy(isDue);
  }

  return {
    consumers: {
      usage: usageOf(consumers),
      insert: (consumer) => keepConsumerIf(!consumers.has(consumer.key), consumer),
      find: (key) => resolveCopy(consumers.get(key)),
      list: (ownerId) => resolveCopy(ownedBy(ownerId).sort(oldestFirst)),
      page: (ownerId, range) => resolveCopy(pageOf(ownedBy(ownerId), ({ key }) => key, range)),
      replace(next) {
        const stored = consumers.get(next.key);
        const isNext = stored?.revision === next.revision - 1 && stored.createdAt === next.createdAt;
        return keepConsumerIf(isNext, isNext ? withUseOf(stored, next) : next);
      },
      remove(key) {
        matching({ consumerKey: key }).forEach(drop);
        return resolveCopy(consumers.delete(key));
      },
    },
    grants: {
      usage: {
        ...usageOf(grants),
        count(now, times) {
          const counts = new Map([...consumers.keys()].map((key) => [key, [] as number[]]));
          for (const { consumerKey, lastUsedAt = -Infinity } of matching({ liveAt: now }))
            counts.get(consumerKey)?.push(lastUsedAt);
          return resolveCopy(
            [...counts].map(([consumerKey, uses]) => ({
              consumerKey,
              live: uses.length,
              usedAfter: times.map((time) => uses.filter((use) => use > time).length),
            })),
          );
        },
      },
      insert(grant) {
        if (!consumers.has(grant.consumerKey))
          return Promise.reject(new Error("The grant's consumer does not exist."));
        if (grantsByToken.has(grant.tokenHash)) return Promise.reject(new Error('The token is taken.'));
        keep(grant);
        return Promise.resolve();
      },
      find: (tokenHash) => resolveCopy(grantsByToken.get(tokenHash)),
      page: (filter, range) => resolveCopy(pageOf(matching(filter), ({ id }) => id, range)),
      summarize: (owner, now) => resolveCopy(summariesOf(matching({ ...owner, liveAt: now }))),
      replace(next) {
        const stored = grants.get(next.id);
        if (stored?.revision !== next.revision - 1) return resolveCopy(false);
        drop(stored);
        keep(withUseOf(stored, next));
        return resolveCopy(true);
      },
      remove(filter) {
        const removed = matching(filter);
        removed.forEach(drop);
        return resolveCopy(
          removed.map(({ id, consumerKey, userId, stage }) => ({ id, consumerKey, userId, stage })),
        );
      },
    },
    notes: {
      find: (ids) => resolveCopy(ids.flatMap((id) => notes.get(id) ?? [])),
      put(given) {
        for (const note of given) notes.set(note.id, { ...note });
        return Promise.resolve();
      },
      swap(note, expectedValue) {
        const isExpected = notes.get(note.id)?.value === expectedValue;
        if (isExpected) notes.set(note.id, { ...note });
        return resolveCopy(isExpected);
      },
      remove(filter) {
        if ('ids' in filter) for (const id of filter.ids) notes.delete(id);
        else
          for (const { id, consumerKey } of notes.values())
            if (consumerKey === filter.consumerKey) notes.delete(id);
        return Promise.resolve();
      },
      page: (range) => resolveCopy(pageOf([...notes.values()], ({ id }) => id, range)),
    },
    reencrypt: () => Promise.resolve(0),
    nonces: createMemoryNonceStore(options),
    prune(now) {
      for (const grant of grants.values())
        if (grant.expiresAt !== null && grant.expiresAt <= now) drop(grant);
      for (const { id, expiresAt } of notes.values())
        if (expiresAt !== null && expiresAt <= now) notes.delete(id);
      return Promise.resolve();
    },
  };
}
