// Tells a provider which requests the verifier accepts or refuses. The provider's lookups put the observer into the
// request's state, so this still works if the app wraps them.
import type { Incoming } from '../http/incoming';
import type { Cause, Refusal } from '../protocol/problems';
import type { ConsumerLimits } from './lookups';
import type { Verified } from './verified-request';

export interface Observer {
  accepted(verified: Verified): void;
  refused(refusal: Refusal, incoming: Incoming): void;
}

/** What a provider's lookups have found for the verification that is under way. */
export interface LookedUp {
  readonly observer: Observer;
  consumer?: { key: string; lastUsedAt?: number | undefined };
  /** The consumer's current secret, if calls that are signed with it no longer need to be recorded. */
  settledSecret?: string | undefined;
  /** The secret that signed the call, if the consumer has several. */
  signedWith?: string | undefined;
  limits?: ConsumerLimits;
  /** Why a lookup found no usable consumer or token. */
  cause?: Cause;
  /** The grant whose token the request names, whether or not that works. */
  named?: { grantId: string; userId: string | null; tenantId?: string | null };
  grant?: {
    id: string;
    userId: string | null;
    tenantId?: string | undefined;
    expiresAt?: number | null;
    lastUsedAt?: number | undefined;
  };
}

/**
 * A malformed request is refused before any lookup runs. So a provider's options and its findConsumer also carry the
 * observer, under this key.
 */
export const OBSERVER = Symbol('observer');

export const observerIn = (carrier: object): Observer | undefined =>
  (carrier as { [OBSERVER]?: Observer })[OBSERVER];
