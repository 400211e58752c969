// Many records in one statement, for a page of apps, an import, a copy or a revocation. This is no part of the contract:
// it is offered beside a store's own functions, so that it never goes round a wrapper that the app has put in their place.
import { inPieces } from '../support/pieces';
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
  /** Those that are stored, in any order. */
  find(tokenHashes: readonly string[]): Promise<GrantRecord[]>;
  /** Any of those that match, in no order, which spares the database a sort. */
  page(filter: GrantFilter, limit: number): Promise<GrantToRevoke[]>;
  remove(ids: readonly string[]): Promise<RemovedGrant[]>;
  /** Stores all or none. */
  insert(grants: readonly GrantRecord[]): Promise<void>;
}

interface Finder<Item> {
  /** Those that are stored, in any order. */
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
/** What the contract allows. */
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
  for (const piece of inPieces(keys, size)) found.push(...(await finder.find(piece)));
  return found;
}

/** By key. */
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

/** Of any number of ids. */
export function findNotes(notes: NoteStore, ids: readonly string[]): Promise<Note[]> {
  const bulk = bulkOf(notes);
  return findInPieces(bulk ?? notes, ids, bulk ? KEYS_AT_ONCE : NOTES_AT_ONCE);
}

/** Of up to a few thousand notes. The pieces go out together, so that they wait for the disk only once. */
export async function putNotes(notes: NoteStore, given: readonly Note[]): Promise<void> {
  await Promise.all(inPieces(given, NOTES_AT_ONCE).map((piece) => notes.put(piece)));
}

/** All that match, for a caller that removes each page before it asks for the next. Undefined if there is no bulk. */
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

/** By token hash. */
export async function findAll(
  grants: GrantStore,
  tokenHashes: readonly string[],
): Promise<Map<string, GrantRecord>> {
  const found = await (bulkOf(grants)?.find(tokenHashes) ??
    Promise.all(tokenHashes.map((hash) => grants.find(hash))));
  return new Map(found.filter((grant) => !!grant).map((grant) => [grant.tokenHash, grant]));
}

/** False if they have to be inserted one by one, which also tells whose fault a failure was. */
export async function tryBulkInsert(grants: GrantStore, records: readonly GrantRecord[]): Promise<boolean> {
  const bulk = records.length > 1 && bulkOf(grants);
  if (!bulk) return false;
  return bulk.insert(records).then(
    () => true,
    () => false,
  );
}

/** Gives what it has removed, statement by statement, so that a failure hides none of that. */
export async function* removeEach(
  grants: GrantStore,
  ids: readonly string[],
): AsyncGenerator<RemovedGrant[]> {
  const bulk = bulkOf(grants);
  if (bulk) for (const piece of inPieces(ids, REMOVALS_AT_ONCE)) yield await bulk.remove(piece);
  else for (const id of ids) yield await grants.remove({ id });
}
