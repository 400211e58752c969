import type { GrantSummary, GrantOwner } from '../contracts';
import { conditionOf, numberOrNull, statement, type Database, type Row, type Statement } from './database';
import { MEMBER_INDEX } from './schema';

const summaryOf = (row: Row): GrantSummary => ({
  consumerKey: row.consumer_key as string,
  ...(row.tenant_id !== null && { tenantId: row.tenant_id as string }),
  scopes: JSON.parse(row.scopes as string) as string[],
  createdAt: Number(row.created_at),
  expiresAt: numberOrNull(row.expires_at),
  lastUsedAt: numberOrNull(row.last_used_at),
});

export async function summarize(
  db: Database,
  owner: GrantOwner,
  now: number,
  longest?: number,
): Promise<GrantSummary[]> {
  if (db.dialect === 'sqlite') return (await db.read(skipScanStatement(owner, now))).map(summaryOf);
  const held = conditionOf({
    user_id: owner.userId,
    consumer_key: owner.consumerKey,
    tenant_id: owner.tenantId,
  });
  // MariaDB would otherwise take the index without the tenant, and read past the user's grants for other tenants.
  const hint = db.dialect === 'mysql' && owner.tenantId !== undefined ? `force index (${MEMBER_INDEX})` : '';
  async function over(rest: string, ...values: number[]): Promise<GrantSummary[]> {
    const sql = `select consumer_key, tenant_id, scopes, min(created_at) as created_at, max(last_used_at) as last_used_at,
      case when count(expires_at) = count(*) then max(expires_at) end as expires_at
      from (select * from oauth1_grants ${hint} where ${held.sql} and stage = 'active' and ${rest}) as live
      group by consumer_key, tenant_id, scopes`;
    return (await db.read(statement(sql, ...held.values, ...values))).map(summaryOf);
  }
  if (longest === undefined) return over('(expires_at is null or expires_at > ?)', now);
  // In two steps, since the databases differ on where an index keeps its nulls.
  const endless = await over('expires_at is null limit ?', longest);
  return endless.length > 0 ? endless : over('expires_at > ? order by expires_at desc limit ?', now, longest);
}

/**
 * One statement goes from each consumer, list of scopes and tenant to the next, and reads only the ends of each such
 * group in the summary indexes. It takes one column at a time, since SQLite would compare a tuple with every row.
 */
function skipScanStatement({ userId, consumerKey, tenantId }: GrantOwner, now: number): Statement {
  const first = (column: string, rest: string): string =>
    `(select ${column} from oauth1_grants where user_id = asked.holder and stage = 'active' and ${rest} limit 1)`;
  const [ofConsumer, inOrder] = [
    'consumer_key = sample.consumer_key',
    'order by consumer_key, scopes, tenant_id',
  ];
  const ofScopes = `${ofConsumer} and scopes = sample.scopes`;
  const jumps = [
    // No stored text has a NUL, so this is the lowest that can follow. Null comes before all text.
    tenantId === undefined && `${ofScopes} and tenant_id >= ifnull(sample.tenant_id || char(1), '')`,
    `${ofConsumer} and scopes > sample.scopes`,
    consumerKey === undefined && 'consumer_key > sample.consumer_key',
  ].flatMap((jump) => (jump ? [first('rowid', `${jump} ${inOrder}`)] : []));
  const start = first(
    'rowid',
    `consumer_key ${consumerKey === undefined ? '>=' : '='} asked.consumer ${inOrder}`,
  );
  const tenant = 'ifnull(asked.tenant, sample.tenant_id)';
  const edge = (column: string, rest: string): string =>
    first(column, `${ofScopes} and tenant_id is ${tenant} and ${rest}`);
  const live = '(expires_at is null or expires_at > asked.now)';
  const isEndless = edge('1', 'expires_at is null');
  const end = edge('expires_at', 'expires_at > asked.now order by 1 desc');
  const samples = 'asked, samples cross join oauth1_grants sample on sample.rowid = samples.position';
  const sql = `with recursive asked (holder, consumer, tenant, now) as (select ?, ?, ?, ?),
    samples (position) as (
      select ${start} from asked union all select coalesce(${jumps.join(', ')}, null) from ${samples}
    )
    select sample.consumer_key, sample.scopes, ${tenant} as tenant_id,
      ${edge('created_at', `${live} order by 1`)} as created_at,
      ${edge('last_used_at', `${live} and last_used_at is not null order by 1 desc`)} as last_used_at,
      case when ${isEndless} is null then ${end} end as expires_at
    from ${samples} where coalesce(${isEndless}, ${end}) is not null`;
  return statement(sql, userId, consumerKey ?? '', tenantId ?? null, now);
}
