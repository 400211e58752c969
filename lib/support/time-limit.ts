/** Node fires a longer timer at once, and PostgreSQL refuses a longer limit. This is nearly 25 days. */
export const withinTimerRange = (milliseconds: number): number => Math.min(milliseconds, 2 ** 31 - 1);

/** Lets the process end before the timer. Not every host's timers have unref(). */
export function unref(timer: NodeJS.Timeout): void {
  if (typeof timer.unref === 'function') timer.unref();
}

/** Rejects with a TimeoutError once the signal has fired, whatever `work` made of that. */
export async function withTimeLimit<T>(
  milliseconds: number,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const signal = AbortSignal.timeout(withinTimerRange(milliseconds));
  try {
    return await work(signal);
  } catch (error) {
    // Naming the signal here also keeps it from being collected before it fires.
    throw signal.aborted ? signal.reason : error;
  }
}
