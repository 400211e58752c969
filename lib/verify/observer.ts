// How a provider hears of what the verifier decides. Its lookups note the call on the request, so a wrapper
// around them changes nothing.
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
  /** The current secret, once there is nothing more to learn from its use. */
  settledSecret?: string | undefined;
  /** The secret that signed the call, if the consumer has several. */
  signedWith?: string | undefined;
  limits?: ConsumerLimits;
  /** Why a lookup found nothing that counts. */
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

/** A malformed request is refused before any lookup. So a provider's options, and their findConsumer, carry this too. */
export const OBSERVER = Symbol('observer');

export const observerIn = (carrier: object): Observer | undefined =>
  (carrier as { [OBSERVER]?: Observer })[OBSERVER];
