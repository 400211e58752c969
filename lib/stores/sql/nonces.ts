import { setImmediate as letOthersRun } from 'node:timers/promises';
import { nonceIdentity, type NonceStore } from '../../verify/nonces/contract';
import { digestOf } from '../../protocol/secrets';
import { warn } from '../../support/warn';
import { CLOCK_SKEW_MS } from '../contracts';
import type { Database } from './database';

/** The number is small, since SQLite holds up the event loop for as long as a statement runs. */
const ROWS_AT_ONCE = 500;
const PRUNE_INTERVAL_MS = 1000;

/** Removes one batch of expired rows, and returns whether there may be more. */
const removeSome = async (db: Database, table: string, id: string, time: number): Promise<boolean> =>
  (await db.removeExpired(table, id, Math.floor(time), ROWS_AT_ONCE)) === ROWS_AT_ONCE;

async function removeAll(db: Database, table: string, id: string, time: number): Promise<void> {
  while (await removeSome(db, table, id, time)) await letOthersRun();
}

export async function prune(db: Database, now: number): Promise<void> {
  await removeAll(db, 'oauth1_grants', 'id', now);
  await removeAll(db, 'oauth1_notes', 'id', now);
  await removeAll(db, 'oauth1_nonces', 'digest', now - CLOCK_SKEW_MS);
}

/** Claims drive the pruning, so there is no timer to stop. */
export function sqlNonces(db: Database, now: () => number): NonceStore {
  let nextPruning: number | undefined;

  /** Errors are ignored, because either the claims report the same error, or the app has closed the database. */
  function pruneInBackground(time: number): void {
    nextPruning = Infinity;
    void removeAll(db, 'oauth1_nonces', 'digest', time - CLOCK_SKEW_MS)
      .catch(() => undefined)
      .then(() => (nextPruning = now() + PRUNE_INTERVAL_MS));
  }

  return {
    async claim(consumerKey, key, expiry) {
      const expiresAt = Math.min(Math.ceil(expiry), Number.MAX_SAFE_INTEGER);
      if (!Number.isSafeInteger(expiresAt)) throw new TypeError('expiresAt must be a time in milliseconds.');
      const isNew = await db.claimNonce({ digest: digestOf(nonceIdentity(consumerKey, key)), expiresAt });
      const time = now();
      // If this nonce has already expired by our clock, the caller uses another clock. Pruning could then remove
      // nonces that it still needs.
      if (expiresAt <= time) return isNew;
      if (nextPruning === undefined) {
        nextPruning = time + PRUNE_INTERVAL_MS;
        // Awaited, since the process may not outlive this request.
        if (await removeSome(db, 'oauth1_nonces', 'digest', time - CLOCK_SKEW_MS).catch(warn))
          pruneInBackground(time);
      } else if (time >= nextPruning) pruneInBackground(time);
      return isNew;
    },
  };
}
