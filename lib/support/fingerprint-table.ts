// A set of 64-bit fingerprints, each with the second at which it expires. It is one typed array, so that millions of
// entries give the garbage collector nothing to do.

const HIGH = 0;
const LOW = 1;
const EXPIRY = 2;
const SLOT_SIZE = 3;
const EMPTY = 0;
const MIN_SLOTS = 1024;

const slotsFor = (liveEntries: number): number => Math.max(MIN_SLOTS, liveEntries * 3);

export class FingerprintTable {
  private words = new Uint32Array(MIN_SLOTS * SLOT_SIZE);
  /** Expired entries count too, until the next rebuild. */
  private filledSlots = 0;

  has(high: number, low: number, now: number): boolean {
    return (this.words[this.slotOf(high, low) + EXPIRY] as number) > now;
  }

  /** `expiry` must be above 0. */
  add(high: number, low: number, expiry: number): void {
    const slot = this.slotOf(high, low);
    if (this.words[slot + EXPIRY] === EMPTY) this.filledSlots++;
    this.words[slot + HIGH] = high;
    this.words[slot + LOW] = low;
    this.words[slot + EXPIRY] = expiry;
  }

  /** Rebuilds the table once it is two thirds full, or mostly expired. Call it before each add. */
  fit(liveEntries: number, now: number): void {
    const slots = this.words.length / SLOT_SIZE;
    if (this.filledSlots * 3 >= slots * 2 || slots > slotsFor(liveEntries) * 2)
      this.rebuild(liveEntries, now);
  }

  /** Drops the expired entries. */
  rebuild(liveEntries: number, now: number): void {
    const old = this.words;
    this.words = new Uint32Array(slotsFor(liveEntries) * SLOT_SIZE);
    this.filledSlots = 0;
    for (let slot = 0; slot < old.length; slot += SLOT_SIZE) {
      const expiry = old[slot + EXPIRY] as number;
      if (expiry > now) this.add(old[slot + HIGH] as number, old[slot + LOW] as number, expiry);
    }
  }

  /** The fingerprint's slot, or the empty one where it belongs. Linear probing. */
  private slotOf(high: number, low: number): number {
    const { words } = this;
    // The slot is found by scaling and not by a remainder, so that a rebuild writes the new table from front to back.
    let slot = Math.floor((high / 2 ** 32) * (words.length / SLOT_SIZE)) * SLOT_SIZE;
    while (words[slot + EXPIRY] !== EMPTY && (words[slot + HIGH] !== high || words[slot + LOW] !== low)) {
      slot = (slot + SLOT_SIZE) % words.length;
    }
    return slot;
  }
}
