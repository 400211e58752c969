import type { Effort } from './search';

const MAX_SAVED_MS = 1000;
const SHARE_OF_A_CORE = 0.05;

// The first explanations are counted in work, so that a cold or busy machine gives them too. The characters are
// those of five searches that run to their budget.
const GUARANTEED_EXPLANATIONS = 64;
const GUARANTEED_CHARACTERS = 20_000_000;

/** The time that may go into explaining. Anybody who knows a consumer key can ask for it. */
export class CpuBudget {
  private milliseconds = MAX_SAVED_MS;
  private countedUntil = 0;
  private explanations = 0;
  private readonly effort: Effort = { characters: 0 };

  /** Undefined, with nothing done, if no time is left. Work that overruns is paid off before there is more. */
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
