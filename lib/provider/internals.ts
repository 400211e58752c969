// The command's way to what a provider was made of. No entry exports it.
import type { Store } from '../stores/contracts';

export type { ConsumerRecord, GrantRecord, PageRange } from '../stores/contracts';

export interface Internals {
  store: Store;
  findUser: (userId: string) => unknown;
  now: () => number;
}

// Registered, since the command and the app may each have a copy of the package.
const INTERNALS = Symbol.for('oauth1-provider.internals');

type Carrier = Partial<Record<typeof INTERNALS, () => Internals>>;

/** For a provider and its `grants`. It survives spreading, and is a function so that a log shows nothing. */
export const carrying = (internals: Internals): object => ({ [INTERNALS]: () => internals });

/** Undefined for an older release's provider, and for a wrapper that hands on neither itself nor `grants`. */
export const internalsOf = (provider: { grants?: object }): Internals | undefined =>
  ((provider as Carrier)[INTERNALS] ?? (provider.grants as Carrier | undefined)?.[INTERNALS])?.();
