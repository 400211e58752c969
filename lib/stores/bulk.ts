// Handles many records in one statement, for the page of apps, an import, a copy or a revocation. This is not part
// of the store contract. It is registered for a store's own functions, so it never bypasses a wrapper that the app
// has put in their place.
import { inChunks } from '../support/chunks';
import type {
  ConsumerRecord,
  ConsumerStore,
  GrantFilter,
  GrantRecord,
  GrantStore,
  Note,
  NoteStore,
  RemovedGrant,
} from './contracts';

/** What a revocation has to know of a grant. */
export type GrantToRevoke = RemovedGrant &
  Pick<GrantRecord, 'tokenHash' | 'tenantId' | 'origin' | 'expiresAt' | 'lastUsedAt'>;

interface GrantBulk {
  /** Returns the records that exist, in any order. */
  find(tokenHashes: readonly string[]): Promise<GrantRecord[]>;
  /** Returns up to `limit` matching grants, in no order, which spares the database a sort. */
  page(filter: GrantFilter, limit: number): Promise<GrantToRevoke[]>;
  remove(ids: readonly string[]): Promise<RemovedGrant[]>;
  /** Stores all or none. */
  insert(grants: readonly GrantRecord[]): Promise<void>;
}

interface Finder<Item> {
  /** Returns the records that exist, in any order. */
  find(keys: readonly string[]): Promise<Item[]>;
}

type BulkFor<Part> = Part extends GrantStore
  ? GrantBulk
  : Finder<Part extends NoteStore ? Note : ConsumerRecord>;
type StorePart = GrantStore | NoteStore | ConsumerStore;

/** How many grants are inserted at once. */
export const BULK_SIZE = 100;
/** More would save little, and SQLite holds up the event loop for as long as a statement runs. */
export const REMOVALS_AT_ONCE = 2000;
/** How many keys a `Finder` is given at once. */
const KEYS_AT_ONCE = 10_000;
/** The most notes that the store contract allows in one call. */
const NOTES_AT_ONCE = 500;

const bulkByMethod = new WeakMap<object, object>();

const functionOf = (part: object, name: string): object => Reflect.get(part, name) as object;

/** Each function of `bulk` stands in for the part's function of the same name. */
export function registerBulk<Part extends StorePart>(part: Part, bulk: BulkFor<Part>): Part {
  for (const name of Object.keys(bulk)) bulkByMethod.set(functionOf(part, name), bulk);
  return part;
}

function bulkOf<Part extends StorePart>(part: Part): BulkFor<Part> | undefined {
  const bulk = bulkByMethod.get(functionOf(part, 'find'));
  const isUnwrapped =
    bulk && Object.keys(bulk).every((name) => bulkByMethod.get(functionOf(part, name)) === bulk);
  return isUnwrapped ? (bulk as BulkFor<Part>) : undefined;
}

/** One piece after another, so that a long list takes only one of the pool's connections. */
async function findInPieces<Item>(
  finder: Finder<Item>,
  keys: readonly string[],
  size: number,
): Promise<Item[]> {
  const found: Item[] = [];
  for (const piece of inChunks(keys, size)) found.push(...(await finder.find(piece)));
  return found;
}

/** Returns the consumers that exist, by key. */
export async function findConsumers(
  consumers: ConsumerStore,
  keys: readonly string[],
): Promise<Map<string, ConsumerRecord>> {
  const [bulk, distinct] = [bulkOf(consumers), [...new Set(keys)]];
  const found = await (bulk
    ? findInPieces(bulk, distinct, KEYS_AT_ONCE)
    : Promise.all(distinct.map((key) => consumers.find(key))));
  return new Map(found.filter((consumer) => !!consumer).map((consumer) => [consumer.key, consumer]));
}

/** Unlike `notes.find`, this takes any number of ids. */
export function findNotes(notes: NoteStore, ids: readonly string[]): Promise<Note[]> {
  const bulk = bulkOf(notes);
  return findInPieces(bulk ?? notes, ids, bulk ? KEYS_AT_ONCE : NOTES_AT_ONCE);
}

/** Stores up to a few thousand notes. The pieces go out together, so that they wait for the disk only once. */
export async function putNotes(notes: NoteStore, given: readonly Note[]): Promise<void> {
  await Promise.all(inChunks(given, NOTES_AT_ONCE).map((piece) => notes.put(piece)));
}

/**
 * Yields all matching grants. The caller has to remove each page before it asks for the next. Returns undefined if
 * the store has no bulk functions.
 */
export function pagesToRemove(
  grants: GrantStore,
  filter: GrantFilter,
): AsyncIterable<GrantToRevoke[]> | undefined {
  async function* pages(bulk: GrantBulk): AsyncGenerator<GrantToRevoke[]> {
    for (let isFull = true; isFull;) {
      const page = await bulk.page(filter, REMOVALS_AT_ONCE);
      isFull = page.length === REMOVALS_AT_ONCE;
      yield page;
    }
  }
  const bulk = bulkOf(grants);
  return bulk && pages(bulk);
}

export const supportsBulk = (grants: GrantStore): boolean => bulkOf(grants) !== undefined;

/** Returns the grants that exist, by token hash. */
export async function findAll(
  grants: GrantStore,
  tokenHashes: readonly string[],
): Promise<Map<string, GrantRecord>> {
  const found = await (bulkOf(grants)?.find(tokenHashes) ??
    Promise.all(tokenHashes.map((hash) => grants.find(hash))));
  return new Map(found.filter((grant) => !!grant).map((grant) => [grant.tokenHash, grant]));
}

/** Returns false if the grants have to be inserted one by one, which also shows which of them caused a failure. */
export async function tryBulkInsert(grants: GrantStore, records: readonly GrantRecord[]): Promise<boolean> {
  const bulk = records.length > 1 && bulkOf(grants);
  if (!bulk) return false;
  return bulk.insert(records).then(
    () => true,
    () => false,
  );
}

/**
 * Yields the removed grants after each statement, so that the caller knows of them even if a later statement fails.
 */
export async function* removeEach(
  grants: GrantStore,
  ids: readonly string[],
): AsyncGenerator<RemovedGrant[]> {
  const bulk = bulkOf(grants);
  if (bulk) for (const piece of inChunks(ids, REMOVALS_AT_ONCE)) yield await bulk.remove(piece);
  else for (const id of ids) yield await grants.remove({ id });
}
