import type { ConsumerRecord } from '../../stores/contracts';

/** A week, in seconds. It covers any wrong time zone, and bounds how long nonces and earlier windows are kept. */
export const MAX_WINDOW = 604_800;

/** Remembers the window that a change replaces, for as long as a request that it let in could pass. */
export function windowHistory(
  { timestampWindow = null, earlierWindows = [], createdAt }: ConsumerRecord,
  now: number,
): Pick<ConsumerRecord, 'earlierWindows'> {
  const ended = { seconds: timestampWindow, from: earlierWindows.at(-1)?.until ?? createdAt, until: now };
  return {
    earlierWindows: [...earlierWindows.filter(({ until }) => now - until <= 2000 * MAX_WINDOW), ended],
  };
}
