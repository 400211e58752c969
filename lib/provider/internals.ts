// Lets the command and the router reach a provider's store and context. No public entry exports it.
import { BULK_SIZE, tryBulkInsert, removeEach } from '../stores/bulk';
import type { GrantRecord, Store } from '../stores/contracts';
import { inChunks } from '../support/chunks';
import type { Context } from './context';

export { findConsumers } from '../stores/bulk';
export {
  CLOCK_SKEW_MS,
  isLive,
  type ConsumerRecord,
  type GrantRecord,
  type GrantSummary,
  type GrantOwner,
  type Note,
  type PageRange,
} from '../stores/contracts';

export interface Internals {
  store: Store;
  context: Context;
  /** Inserts in bulk if the store supports that, which only the app's own copy of the package can tell. */
  insertGrants: (records: readonly GrantRecord[]) => Promise<void>;
  removeGrants: (ids: readonly string[]) => Promise<void>;
}

async function insertGrants({ grants }: Store, records: readonly GrantRecord[]): Promise<void> {
  await Promise.all(
    inChunks(records, BULK_SIZE).map(async (piece) => {
      if (!(await tryBulkInsert(grants, piece)))
        await Promise.all(piece.map((grant) => grants.insert(grant)));
    }),
  );
}

async function removeGrants({ grants }: Store, ids: readonly string[]): Promise<void> {
  const steps = removeEach(grants, ids);
  while (!(await steps.next()).done);
}

// The symbol is global, since the command and the app may each have a copy of the package.
const INTERNALS = Symbol.for('oauth1-provider.internals');

type Carrier = Partial<Record<typeof INTERNALS, () => Internals>>;

/**
 * The property is copied by `{ ...provider }`. Its value is a function, so that logging a provider shows no
 * internals.
 */
export const internalsProperty = (context: Context): object => ({
  [INTERNALS]: (): Internals => ({
    context,
    store: context.store,
    insertGrants: (records) => insertGrants(context.store, records),
    removeGrants: (ids) => removeGrants(context.store, ids),
  }),
});

export function internalsOf(provider: object): Internals {
  const internals = (provider as Carrier)[INTERNALS]?.();
  if (internals) return internals;
  throw new TypeError(
    'This needs what createProvider() returns, or a copy that is made with { ...provider }.',
  );
}
