// Many grants in one statement, for an import, a copy or a revocation by use. This is no part of the contract: it is
// offered beside a store's own functions, so that it never goes round a wrapper that the app has put in their place.
import { inPieces } from '../support/pieces';
import type { GrantRecord, GrantStore, RemovedGrant } from './contracts';

export interface Bulk {
  /** Those that are stored, in any order. */
  find(tokenHashes: readonly string[]): Promise<GrantRecord[]>;
  remove(ids: readonly string[]): Promise<RemovedGrant[]>;
  /** Stores all or none. */
  insert(grants: readonly GrantRecord[]): Promise<void>;
}

/** How many a `Bulk` takes at once. */
export const BULK_SIZE = 100;

type Functions = Record<keyof Bulk, object>;

const NAMES = ['find', 'insert', 'remove'] as const;

const offers = new WeakMap<object, Bulk>();

export function offerBulk(functions: Functions, bulk: Bulk): void {
  for (const name of NAMES) offers.set(functions[name], bulk);
}

function bulkOf(functions: Functions): Bulk | undefined {
  const bulk = offers.get(functions.find);
  return NAMES.every((name) => offers.get(functions[name]) === bulk) ? bulk : undefined;
}

export const takesBulk = (grants: GrantStore): boolean => bulkOf(grants) !== undefined;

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
export async function insertedTogether(
  grants: GrantStore,
  records: readonly GrantRecord[],
): Promise<boolean> {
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
  if (bulk) for (const piece of inPieces(ids, BULK_SIZE)) yield await bulk.remove(piece);
  else for (const id of ids) yield await grants.remove({ id });
}
