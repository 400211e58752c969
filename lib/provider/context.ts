import type { Store } from '../stores/contracts';
import type { Events } from './events';

/** The provider's options with their defaults, as its parts see them. */
export interface Context {
  readonly store: Store;
  readonly events: Events;
  readonly now: () => number;
  readonly scopes: Readonly<Record<string, string>>;
  readonly blockedHosts: readonly string[];
  readonly maxConsumersPerOwner: number | undefined;
  readonly requestTokenTtl: number;
  readonly accessTokenTtl: number | undefined;
}
