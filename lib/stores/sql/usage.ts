// Stores and queries when consumers and grants were last used.
import type { Disuse, GrantCount, Usage } from '../contracts';
import { cannotBeStored, statement, type Columns, type Database, type Statement } from './database';

/** For an insertion. A row that gets no `watched_since` counts from `usage_since`. */
export const useColumns = (record: {
  lastUsedAt?: number | undefined;
  watchedSince?: number | undefined;
}): Columns => ({
  last_used_at: record.lastUsedAt ?? null,
  watched_since: record.watchedSince ?? null,
});

/** Returns when this database began to record use. On the first start, it stores `now` as that time. */
export async function recordingSince(db: Database, now: number): Promise<number> {
  const [row] = await db.read(statement('select usage_since from oauth1_schema'));
  if (row?.usage_since !== null) return Number(row?.usage_since);
  // Under sql_safe_updates, MySQL wants the key in the condition.
  await db.write(
    statement('update oauth1_schema set usage_since = ? where version > 0 and usage_since is null', now),
  );
  return recordingSince(db, now);
}

export const sqlUsage = (db: Database, table: string, idColumn: string, since: number): Usage => ({
  since: () => Promise.resolve(since),
  async record(ids, time) {
    const possible = ids.filter((id) => !cannotBeStored(id));
    if (possible.length > 0) await db.recordUse(table, idColumn, possible, Math.floor(time));
  },
});

/** The rule of `isUnused`, as an SQL condition. */
export const unusedRows = ({ watchedFrom, notUsedAfter }: Disuse, since: number): Statement =>
  statement(
    'created_at <= ? and coalesce(watched_since, ?) <= ? and (last_used_at is null or last_used_at <= ?)',
    watchedFrom,
    since,
    watchedFrom,
    notUsedAfter,
  );

export async function countGrants(
  db: Database,
  now: number,
  times: readonly number[],
): Promise<GrantCount[]> {
  const counts = times.map((_, index) => `, count(case when last_used_at > ? then 1 end) as used_${index}`);
  // SQLite would otherwise go through an index, and fetch each row by itself.
  const [consumer, stage] = ['consumer_key', 'stage'].map((column) => db.unindexed(column)) as [
    string,
    string,
  ];
  const sql = `select consumer_key, count(*) as live${counts.join('')} from oauth1_grants
    where ${stage} = 'active' and (expires_at is null or expires_at > ?) group by ${consumer}`;
  return (await db.readWithLongTimeout(statement(sql, ...[...times, now].map(Math.floor)))).map((row) => ({
    consumerKey: row.consumer_key as string,
    live: Number(row.live),
    usedAfter: times.map((_, index) => Number(row[`used_${index}`])),
  }));
}
