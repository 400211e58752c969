/** Caps a time at nearly 25 days. Node fires a longer timer at once, and PostgreSQL refuses a longer limit. */
export const withinTimerRange = (milliseconds: number): number => Math.min(milliseconds, 2 ** 31 - 1);

/** Lets the process exit before the timer fires. Some runtimes' timers have no unref(). */
export function unref(timer: NodeJS.Timeout): void {
  if (typeof timer.unref === 'function') timer.unref();
}

/** Rejects with a TimeoutError if `work` fails after the signal has fired, whichever error `work` threw. */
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
