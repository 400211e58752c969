import { setImmediate as letOthersRun } from 'node:timers/promises';
import { sql } from 'kysely';
import type { Store } from '../contracts';
import { consumerOf } from './consumers';
import { grantOf } from './grants';
import { KEY_ID_LENGTH, type KeyRing } from './key-ring';
import type { Database } from './schema';

const BATCH = 200;
const KEY_ID = sql<string>`substr(secret, 1, ${sql.lit(KEY_ID_LENGTH)})`;

/** Fails at start-up, and not at some later request, if a stored secret could not be opened. */
export async function checkKeys(db: Database, ring: KeyRing): Promise<void> {
  const recorded = (await db.selectFrom('oauth1_keys').select('id').execute()).map(({ id }) => id);
  const missing = recorded.filter((id) => !ring.has(id));
  if (missing.length > 0 && missing.length === recorded.length) {
    throw new Error('Wrong encryption key: this database was not set up with any of the keys given.');
  }
  // Checked at every start, since a node that was behind may have written under a retired key.
  for (const id of missing) {
    if (await isInUse(db, id)) {
      throw new Error(
        'An encryption key is missing: some secrets are still under it. Put it back, and run reencrypt().',
      );
    }
  }
  await db
    .insertInto('oauth1_keys')
    .values({ id: ring.newestId })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

async function isInUse(db: Database, keyId: string): Promise<boolean> {
  for (const table of ['oauth1_consumers', 'oauth1_grants'] as const) {
    if (await db.selectFrom(table).select('revision').where(KEY_ID, '=', keyId).limit(1).executeTakeFirst())
      return true;
  }
  return false;
}

/** A replacement seals all of a record's secrets anew. One that loses to another writer is left to that writer. */
export async function reencrypt(db: Database, ring: KeyRing, { consumers, grants }: Store): Promise<number> {
  let count = 0;
  for (const row of await db
    .selectFrom('oauth1_consumers')
    .selectAll()
    .where(KEY_ID, '!=', ring.newestId)
    .execute()) {
    if (await consumers.replace({ ...consumerOf(row, ring), revision: row.revision + 1 })) count++;
  }
  for (let after: string | undefined = ''; after !== undefined;) {
    const rows = await db
      .selectFrom('oauth1_grants')
      .selectAll()
      .where('id', '>', after)
      .orderBy('id')
      .limit(BATCH)
      .execute();
    for (const row of rows.filter(({ secret }) => !secret.startsWith(ring.newestId))) {
      if (await grants.replace({ ...grantOf(row, ring), revision: row.revision + 1 })) count++;
    }
    after = rows.at(-1)?.id;
    await letOthersRun();
  }
  return count;
}
