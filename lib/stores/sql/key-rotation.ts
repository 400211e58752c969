import { setImmediate as letOthersRun } from 'node:timers/promises';
import { consumerOf, replaceConsumer } from './consumers';
import type { Store } from '../contracts';
import { KEY, statement, where, type Database, type Row } from './database';
import { grantOf } from './grants';
import type { KeyRing } from './key-ring';
import { UnreadableRows } from './unreadable';

const ROWS_AT_ONCE = 200;

/** A marker row in oauth1_keys. The process that manages to insert it is the one that sets the database up. */
const FIRST_START = 'first start';

async function recordedKeys(db: Database): Promise<string[]> {
  const rows = await db.read(statement('select id from oauth1_keys where id <> ?', FIRST_START));
  return rows.map(({ id }) => id as string);
}

/** Of two first starts, only one stores its key, since the statement fails as a whole. */
async function recordFirstKey(db: Database, keyId: string): Promise<string[]> {
  try {
    await db.write(statement('insert into oauth1_keys (id) values (?), (?)', FIRST_START, keyId));
    return [keyId];
  } catch (error) {
    const storedByOthers = await recordedKeys(db);
    if (storedByOthers.length === 0) throw error;
    return storedByOthers;
  }
}

/** Fails at start-up, and not at some later request, if a stored secret could not be opened. */
export async function checkKeys(db: Database, ring: KeyRing): Promise<void> {
  let recorded = await recordedKeys(db);
  if (recorded.length === 0) recorded = await recordFirstKey(db, ring.newestId);
  const missing = recorded.filter((id) => !ring.has(id));
  if (missing.length === recorded.length) {
    throw new Error('Wrong encryption key: this database was not set up with any of the keys given.');
  }
  // Checked at every start, since a process with an old list of keys may have encrypted with a retired one.
  for (const id of missing) {
    if (await isInUse(db, id)) {
      throw new Error(
        'An encryption key is missing: some secrets are still under it. Put it back, and run reencrypt().',
      );
    }
  }
  if (!recorded.includes(ring.newestId)) await db.insertIfAbsent('oauth1_keys', { id: ring.newestId });
}

async function isInUse(db: Database, keyId: string): Promise<boolean> {
  for (const table of ['oauth1_consumers', 'oauth1_grants'])
    if ((await db.read(where(`select revision from ${table}`, db.underKey(keyId), 'limit 1'))).length > 0)
      return true;
  return false;
}

/**
 * A replacement seals all of a record's secrets anew. If another writer changes the record first, that write seals
 * them.
 */
export async function reencrypt(db: Database, ring: KeyRing, { grants }: Store): Promise<number> {
  let count = 0;
  const unreadable = new UnreadableRows();

  async function walk<T extends { revision: number }>(
    table: string,
    column: string,
    recordOf: (row: Row, ring: KeyRing) => T,
    replace: (next: T, row: Row) => Promise<boolean>,
  ) {
    // Every secret is opened, so that a run without an error vouches for all rows.
    async function reseal(row: Row): Promise<boolean> {
      const record = recordOf(row, ring);
      if ((row.secret as string).startsWith(ring.newestId)) return false;
      return replace({ ...record, revision: record.revision + 1 }, row);
    }
    const select = `select * from ${table} where ${column} > ? order by ${column} limit ${ROWS_AT_ONCE}`;
    for (let rows = await db.read(statement(select, '')); rows.length > 0;) {
      for (const row of rows) {
        try {
          if (await reseal(row)) count++;
        } catch (error) {
          unreadable.note(error);
        }
      }
      await letOthersRun();
      rows = await db.read(
        statement(select, (rows.at(-1) as Row)[column === KEY ? 'key' : column] as string),
      );
    }
  }
  await walk('oauth1_consumers', KEY, consumerOf, (next, row) =>
    replaceConsumer(db, ring, next, { secret: row.secret as string }),
  );
  await walk('oauth1_grants', 'id', grantOf, (next) => grants.replace(next));
  if (unreadable.count === 0) return count;
  throw new Error(
    `Re-encrypted ${count} records, but ${unreadable.count} cannot be read. ${unreadable.describe()}`,
  );
}
