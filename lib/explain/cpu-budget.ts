import type { Effort } from './search';

const MAX_SAVED_MS = 1000;
const SHARE_OF_A_CORE = 0.05;

// The first explanations are limited by work and not by time, so that a cold or busy machine still produces them. The
// number of characters is enough for five searches that use their whole budget.
const GUARANTEED_EXPLANATIONS = 64;
const GUARANTEED_CHARACTERS = 20_000_000;

/** Limits the CPU time for explaining signatures, because anybody who knows a consumer key can trigger a search. */
export class CpuBudget {
  private milliseconds = MAX_SAVED_MS;
  private countedUntil = 0;
  private explanations = 0;
  private readonly effort: Effort = { characters: 0 };

  /**
   * Returns undefined without calling `work` if no time is left. An overrun is deducted from the time that is earned
   * later.
   */
  spend<T>(work: (effort: Effort) => T): T | undefined {
    const start = performance.now();
    const earned = (start - this.countedUntil) * SHARE_OF_A_CORE;
    this.milliseconds = Math.min(this.milliseconds + earned, MAX_SAVED_MS);
    this.countedUntil = start;
    const isGuaranteed =
      this.explanations < GUARANTEED_EXPLANATIONS && this.effort.characters < GUARANTEED_CHARACTERS;
    if (this.milliseconds <= 0 && !isGuaranteed) return undefined;
    this.explanations++;
    try {
      return work(this.effort);
    } finally {
      this.milliseconds -= performance.now() - start;
    }
  }
}
