import type { ConsumerRecord } from '../../stores/contracts';

/** A week, in seconds. It covers any wrong time zone, and bounds how long nonces and earlier windows are kept. */
export const MAX_WINDOW = 604_800;

/**
 * A placeholder for a replaced window's end. The window applies until the change is stored, and that time is not yet
 * known.
 */
const NOT_YET_KNOWN = 8.64e15;

type History = Pick<ConsumerRecord, 'earlierWindows'>;

/** Remembers the window that a change replaces, for as long as a request that it let in could pass. */
export function windowHistory(
  { timestampWindow = null, earlierWindows = [], createdAt }: ConsumerRecord,
  now: number,
): History {
  const last = earlierWindows.at(-1);
  const from = last?.changedAt ?? last?.until ?? createdAt;
  const ended = { seconds: timestampWindow, from, changedAt: now, until: NOT_YET_KNOWN };
  return {
    earlierWindows: [...earlierWindows.filter(({ until }) => now - until <= 2000 * MAX_WINDOW), ended],
  };
}

export const hasOpenWindow = ({ earlierWindows = [] }: History): boolean =>
  earlierWindows.some(({ until }) => until === NOT_YET_KNOWN);

/**
 * Ends the open windows at `now`. The record has to come from the store, which proves that their changes are stored.
 */
export const closeOpenWindows = ({ earlierWindows }: History, now: number): History => ({
  earlierWindows: earlierWindows?.map((one) => (one.until === NOT_YET_KNOWN ? { ...one, until: now } : one)),
});
