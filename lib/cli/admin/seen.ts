import { hash } from 'node:crypto';
import { FingerprintTable } from '../../support/fingerprint-table';

/** A set of texts that keeps only their fingerprints, at some 25 bytes each. */
export class Seen {
  private readonly table = new FingerprintTable();
  private size = 0;

  /** False if it was there already. */
  add(text: string): boolean {
    const digest = hash('sha256', text, 'buffer');
    const [high, low] = [digest.readUInt32BE(0), digest.readUInt32BE(4)];
    // The table's clock stays at 0, so nothing lapses.
    if (this.table.has(high, low, 0)) return false;
    this.table.fit(this.size++, 0);
    this.table.add(high, low, 1);
    return true;
  }
}
