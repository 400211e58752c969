const FIRST_ALLOWANCE_MS = 1000;
const SHARE_OF_A_CORE = 0.05;

/** The time that may go into explaining. Anybody who knows a consumer key can ask for it. */
export class Allowance {
  private milliseconds = FIRST_ALLOWANCE_MS;
  private countedUntil = 0;

  /** Undefined, with nothing done, if no time is left. Work that overruns is paid off before there is more. */
  spend<T>(work: () => T): T | undefined {
    const start = performance.now();
    const earned = (start - this.countedUntil) * SHARE_OF_A_CORE;
    this.milliseconds = Math.min(this.milliseconds + earned, FIRST_ALLOWANCE_MS);
    this.countedUntil = start;
    if (this.milliseconds <= 0) return undefined;
    try {
      return work();
    } finally {
      this.milliseconds -= performance.now() - start;
    }
  }
}
