// A nonce is kept only as long as its timestamp could pass. If the window is widened later, a request whose nonce has
// been forgotten would pass again. So a timestamp is also held to any narrower window under which it may have passed.
import { CLOCK_SKEW_MS, type NonceStore } from './nonces/contract';

/** In seconds. Requests with timestamps from `first` to `last` may have been accepted under this window. */
export interface Period {
  readonly window: number;
  first: number;
  last: number;
}

/** A window that a consumer had, in milliseconds since the epoch. Null stands for the strategy's. */
export interface EarlierWindow {
  readonly seconds: number | null;
  readonly from: number;
  readonly until: number;
  /** When the change that ended this window began. `until` is when that change was known to be stored. */
  readonly changedAt?: number | undefined;
}

export function periodOf({ seconds, from, until }: EarlierWindow, usual: number): Period {
  const window = seconds ?? usual;
  // The node that changed the window may not be the one that accepted the request.
  const margin = window + CLOCK_SKEW_MS / 1000;
  return { window, first: Math.floor(from / 1000) - margin, last: Math.floor(until / 1000) + margin };
}

interface Seen extends Period {
  /**
   * The strategy's own window. Another strategy's window does not count as an earlier one, since it applies to other
   * routes.
   */
  readonly usual: number | undefined;
}

interface ReplaySettings {
  readonly nonceStore: NonceStore | undefined;
  readonly timestampWindow: number | undefined;
}

/**
 * The timestamps that this process has accepted, by consumer. This covers lookups that do not return
 * `earlierWindows`.
 */
const accepted = new WeakMap<NonceStore, Map<string, Seen[]>>();

const MAX_CONSUMERS = 100_000;

export const findSeen = (
  { nonceStore, timestampWindow }: ReplaySettings,
  consumerKey: string,
  isWanted: (period: Period) => boolean,
): Period | undefined =>
  nonceStore &&
  accepted
    .get(nonceStore)
    ?.get(consumerKey)
    ?.find((seen) => seen.usual === timestampWindow && isWanted(seen));

export function noteSeen(
  settings: ReplaySettings,
  consumerKey: string,
  window: number,
  timestamp: number,
): void {
  const period = findSeen(settings, consumerKey, (seen) => seen.window === window);
  if (period) {
    period.first = Math.min(period.first, timestamp);
    period.last = Math.max(period.last, timestamp);
  } else if (settings.nonceStore) {
    const byConsumer = accepted.get(settings.nonceStore) ?? new Map<string, Seen[]>();
    if (byConsumer.size >= MAX_CONSUMERS) byConsumer.delete(byConsumer.keys().next().value as string);
    const seen = { usual: settings.timestampWindow, window, first: timestamp, last: timestamp };
    // The key is copied, because the original is a slice that would keep its whole header in memory.
    byConsumer.set(structuredClone(consumerKey), [...(byConsumer.get(consumerKey) ?? []), seen]);
    accepted.set(settings.nonceStore, byConsumer);
  }
}
