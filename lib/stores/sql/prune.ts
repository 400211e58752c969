import { setImmediate as letOthersRun } from 'node:timers/promises';
import { CLOCK_SKEW_MS } from '../contracts';
import type { Database } from './schema';

const BATCH = 500;

export async function prune(db: Database, now: number): Promise<void> {
  const grants = db.selectFrom('oauth1_grants').select('id').where('expires_at', '<=', Math.floor(now));
  const nonces = db
    .selectFrom('oauth1_nonces')
    .select('digest')
    .where('expires_at', '<=', Math.floor(now) - CLOCK_SKEW_MS);
  const deletions = [
    // The second condition spares a token that has been exchanged since it was selected.
    db
      .deleteFrom('oauth1_grants')
      .where('id', 'in', grants.limit(BATCH))
      .where('expires_at', '<=', Math.floor(now)),
    db.deleteFrom('oauth1_nonces').where('digest', 'in', nonces.limit(BATCH)),
  ];
  for (const deletion of deletions) {
    // In batches, since SQLite holds up the event loop for as long as a statement runs.
    while ((await deletion.executeTakeFirstOrThrow()).numDeletedRows > 0n) await letOthersRun();
  }
}
