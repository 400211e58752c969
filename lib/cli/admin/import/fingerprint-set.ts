import { hash } from 'node:crypto';
import { FingerprintTable } from '../../../support/fingerprint-table';

function fingerprintOf(text: string): [high: number, low: number] {
  // A hex string is cheaper to create than a Buffer.
  const digest = hash('sha256', text, 'hex');
  return [parseInt(digest.slice(0, 8), 16), parseInt(digest.slice(8, 16), 16)];
}

/** A set of texts that keeps only their fingerprints, at some 25 bytes each. */
export class FingerprintSet {
  private readonly table = new FingerprintTable();
  private size = 0;

  has(text: string): boolean {
    return this.table.has(...fingerprintOf(text), 0);
  }

  /** False if it was there already. */
  add(text: string): boolean {
    const [high, low] = fingerprintOf(text);
    // The time is always given as 0, so no entry expires.
    if (this.table.has(high, low, 0)) return false;
    this.table.fit(this.size++, 0);
    this.table.add(high, low, 1);
    return true;
  }
}
