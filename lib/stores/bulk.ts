// Many grants in one statement, for an import or a copy. This is no part of the contract: it is offered beside a
// store's own functions, so that it never goes round a wrapper that the app has put in their place.
import type { GrantRecord, GrantStore } from './contracts';

export interface Bulk {
  /** Those that are stored, in any order. */
  find(tokenHashes: readonly string[]): Promise<GrantRecord[]>;
  /** Stores all or none. */
  insert(grants: readonly GrantRecord[]): Promise<void>;
}

const PIECE = 100;

/** In pieces of the size that a `Bulk` takes. */
export const inPieces = <T>(items: readonly T[]): T[][] =>
  Array.from({ length: Math.ceil(items.length / PIECE) }, (_, piece) =>
    items.slice(piece * PIECE, (piece + 1) * PIECE),
  );

type Functions = Record<'find' | 'insert', object>;

const offers = new WeakMap<object, Bulk>();

export function offerBulk({ find, insert }: Functions, bulk: Bulk): void {
  offers.set(find, bulk).set(insert, bulk);
}

const bulkOf = ({ find, insert }: Functions): Bulk | undefined =>
  offers.get(find) === offers.get(insert) ? offers.get(find) : undefined;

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
