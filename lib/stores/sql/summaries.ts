import type { GrantSummary, Holder } from '../contracts';
import { conditionOf, numberOrNull, statement, type Database, type Row, type Statement } from './database';

const summaryOf = (row: Row): GrantSummary => ({
  consumerKey: row.consumer_key as string,
  scopes: JSON.parse(row.scopes as string) as string[],
  createdAt: Number(row.created_at),
  expiresAt: numberOrNull(row.expires_at),
  lastUsedAt: numberOrNull(row.last_used_at),
});

const LIVE = '(expires_at is null or expires_at > ?)';

export function summarize(
  db: Database,
  holder: Holder,
  now: number,
  longest?: number,
): Promise<GrantSummary[]> {
  const active = conditionOf({ user_id: holder.userId, consumer_key: holder.consumerKey });
  const from = statement(`from oauth1_grants where ${active.sql} and stage = 'active'`, ...active.values);
  return db.dialect === 'sqlite' ? byJumping(db, from, now) : byGrouping(db, from, now, longest);
}

async function byGrouping(
  db: Database,
  from: Statement,
  now: number,
  longest?: number,
): Promise<GrantSummary[]> {
  async function over(rest: string, ...values: number[]): Promise<GrantSummary[]> {
    const sql = `select consumer_key, scopes, min(created_at) as created_at, max(last_used_at) as last_used_at,
      case when count(expires_at) = count(*) then max(expires_at) end as expires_at
      from (select * ${from.sql} and ${rest}) as live group by consumer_key, scopes`;
    return (await db.read(statement(sql, ...from.values, ...values))).map(summaryOf);
  }
  if (longest === undefined) return over(LIVE, now);
  // In two steps, since the databases differ on where an index keeps its nulls.
  const endless = await over('expires_at is null limit ?', longest);
  return endless.length > 0 ? endless : over('expires_at > ? order by expires_at desc limit ?', now, longest);
}

/** Goes from one consumer and list of scopes to the next, and reads only the ends of each in the summary indexes. */
async function byJumping(db: Database, from: Statement, now: number): Promise<GrantSummary[]> {
  const first = async (
    columns: string,
    rest: string,
    ...values: (string | number)[]
  ): Promise<Row | undefined> =>
    (
      await db.read(statement(`select ${columns} ${from.sql} and ${rest} limit 1`, ...from.values, ...values))
    )[0];
  const summaries: GrantSummary[] = [];
  for (let group: [string, string] = ['', '']; ;) {
    const next =
      (await first('consumer_key, scopes', 'consumer_key = ? and scopes > ? order by scopes', ...group)) ??
      (await first('consumer_key, scopes', 'consumer_key > ? order by consumer_key, scopes', group[0]));
    if (!next) return summaries;
    group = [next.consumer_key as string, next.scopes as string];
    const edge = (column: string, rest: string) =>
      first(column, `consumer_key = ? and scopes = ? and ${LIVE} and ${rest}`, ...group, now);
    const end =
      (await edge('expires_at', 'expires_at is null')) ?? (await edge('expires_at', '1 order by 1 desc'));
    const start = end && (await edge('created_at', '1 order by 1'));
    const use = start && (await edge('last_used_at', 'last_used_at is not null order by 1 desc'));
    if (start) summaries.push(summaryOf({ last_used_at: null, ...next, ...end, ...start, ...use }));
  }
}
