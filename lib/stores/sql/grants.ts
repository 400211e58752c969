import { setImmediate as letOthersRun } from 'node:timers/promises';
import { registerBulk, type GrantToRevoke } from '../bulk';
import {
  GRANT_EXTRAS,
  type GrantFilter,
  type GrantRecord,
  type GrantSelection,
  type GrantStore,
  type PageRange,
  type RemovedGrant,
} from '../contracts';
import {
  among,
  amongMany,
  cannotBeStored,
  withOptionalColumns,
  conditionOf,
  extrasOf,
  insertion,
  joined,
  numberOrNull,
  replacement,
  statement,
  where,
  type Columns,
  type Database,
  type Row,
  type Statement,
} from './database';
import type { Binding, KeyRing, Sealer } from './key-ring';
import { REMOVED_COLUMNS } from './schema';
import { summarize } from './summaries';
import type { Opener } from './unreadable';
import { countGrants, sqlUsage, unusedRows, useColumns } from './usage';

const TABLE = 'oauth1_grants';
/** Up to this many grants of one user or consumer, or expired ones, sorting them all for each page is cheap. */
const FEW_GRANTS = 10_000;

const bindingOf = (row: Row): Binding =>
  ['grant', row.id, row.token_hash, row.consumer_key, row.user_id] as Binding;

function rowOf(grant: GrantRecord, ring: Sealer): Columns {
  const row = {
    id: grant.id,
    revision: grant.revision,
    consumer_key: grant.consumerKey,
    stage: grant.stage,
    token_hash: grant.tokenHash,
    token_expires_at: grant.tokenExpiresAt,
    scopes: JSON.stringify(grant.scopes),
    user_id: grant.userId,
    tenant_id: grant.tenantId ?? null,
    callback_url: grant.callbackURL,
    verifier_hash: grant.verifierHash,
    wrong_verifiers: grant.wrongVerifiers,
    handle_hash: grant.handleHash,
    lifetime: grant.lifetime,
    expires_at: grant.expiresAt,
    created_at: grant.createdAt,
    extras: extrasOf(grant, GRANT_EXTRAS),
    secret: '',
  };
  row.secret = ring.seal(grant.secret, bindingOf(row));
  return row;
}

const removedOf = (row: Row): RemovedGrant => ({
  id: row.id as string,
  consumerKey: row.consumer_key as string,
  userId: row.user_id as string | null,
  stage: row.stage as GrantRecord['stage'],
});

const REVOCATION_COLUMNS = `${REMOVED_COLUMNS}, token_hash, tenant_id, expires_at, last_used_at, extras`;

const grantToRevokeOf = (row: Row): GrantToRevoke =>
  withOptionalColumns(
    Object.assign(removedOf(row), {
      tokenHash: row.token_hash as string,
      expiresAt: numberOrNull(row.expires_at),
    }),
    row,
  );

export const grantOf = (row: Row, ring: Opener): GrantRecord =>
  withOptionalColumns<GrantRecord>(
    {
      id: row.id as string,
      revision: Number(row.revision),
      consumerKey: row.consumer_key as string,
      stage: row.stage as GrantRecord['stage'],
      tokenHash: row.token_hash as string,
      secret: ring.open(row.secret as string, bindingOf(row)),
      tokenExpiresAt: numberOrNull(row.token_expires_at),
      scopes: JSON.parse(row.scopes as string) as string[],
      userId: row.user_id as string | null,
      callbackURL: row.callback_url as string | null,
      verifierHash: row.verifier_hash as string | null,
      wrongVerifiers: Number(row.wrong_verifiers),
      handleHash: row.handle_hash as string | null,
      lifetime: numberOrNull(row.lifetime),
      expiresAt: numberOrNull(row.expires_at),
      createdAt: Number(row.created_at),
    },
    row,
  );

/** Few callers read the secret of a listed grant, and decrypting it costs more than all the rest. */
const listedGrantOf = (row: Row, ring: Opener): GrantRecord =>
  Object.defineProperty(grantOf(row, { open: () => '' }), 'secret', {
    get: () => ring.open(row.secret as string, bindingOf(row)),
  });

/** With `scansById`, only an index in the order of `id` is used. */
function conditionFor(
  db: Database,
  { id, userId, consumerKey, tenantId }: GrantFilter,
  scansById = false,
): Statement {
  const columnSql = (column: string, isIndexed: boolean) => (isIndexed ? column : db.unindexed(column));
  // A consumer's grants grow with the table, and a tenant's do not.
  const isByTenant = tenantId !== undefined && userId === undefined;
  return conditionOf({
    id,
    [columnSql('user_id', !scansById)]: userId,
    [columnSql('consumer_key', !scansById && !isByTenant)]: consumerKey,
    tenant_id: tenantId,
  });
}

/** The JSON in `extras` starts with the origin, if there is one. */
const ofOrigin = (origin: string): Statement =>
  statement(
    '(extras is null or extras not like ? or extras like ?)',
    '{"origin":%',
    `{"origin":"${origin}"%`,
  );

const matchesNothing = ({ id, userId, consumerKey, tenantId }: GrantFilter): boolean =>
  cannotBeStored(id, userId, consumerKey, tenantId);

export function sqlGrants(db: Database, ring: KeyRing, since: number): GrantStore {
  const newRow = (grant: GrantRecord, sealer: Sealer): Columns =>
    Object.assign(rowOf(grant, sealer), useColumns(grant));

  async function select(given: Statement): Promise<GrantRecord[]> {
    return (await db.read(given)).map((row) => listedGrantOf(row, ring));
  }

  /**
   * An inner limit keeps every database on the index on expiry. If very many grants have expired, a scan in the
   * order of `id` is faster.
   */
  async function expiredRows(time: number): Promise<Statement> {
    const due = `from ${TABLE} where expires_at <= ?`;
    const probe = statement(`select 1 ${due} order by expires_at limit 1 offset ${FEW_GRANTS}`, time);
    const source =
      (await db.read(probe)).length > 0
        ? `from ${TABLE} where ${db.unindexed('expires_at')} <= ?`
        : `from (select * ${due} order by expires_at limit ${2 * FEW_GRANTS}) as due where 1 = 1`;
    return statement(`select * ${source} and stage = 'active'`, time);
  }

  /** SQLite keeps no statistics, so it is told whether to sort the filter's grants or to walk through all ids. */
  async function shouldScanById(filter: GrantFilter): Promise<boolean> {
    const probe = where(`select 1 from ${TABLE}`, conditionFor(db, filter), `limit 1 offset ${FEW_GRANTS}`);
    const isInOrder =
      filter.userId === undefined && (filter.tenantId !== undefined || filter.consumerKey === undefined);
    return db.dialect !== 'sqlite' || isInOrder || (await db.read(probe)).length > 0;
  }

  function liveRows({ liveAt, tenantId }: GrantSelection, scansById: boolean): Statement[] {
    if (liveAt === undefined) return [];
    const stage = scansById && tenantId === undefined ? 'stage' : db.unindexed('stage');
    return [
      statement(`${stage} = 'active' and (${db.unindexed('expires_at')} > ? or expires_at is null)`, liveAt),
    ];
  }

  async function page(filter: GrantSelection, { after, limit }: PageRange): Promise<GrantRecord[]> {
    if (matchesNothing(filter) || cannotBeStored(after)) return [];
    const { expiredAt, unused, origin } = filter;
    const rows =
      expiredAt === undefined
        ? statement(`select * from ${TABLE} where 1 = 1`)
        : await expiredRows(expiredAt);
    // Few of a user's grants have the origin. A walk in the order of `id` would go through the whole table for them.
    const scansById = origin === undefined && (await shouldScanById(filter));
    const order = origin === undefined ? 'id' : "coalesce(id, '')";
    const candidates = conditionFor(db, filter, scansById);
    const wanted = joined(
      rows,
      candidates,
      ...liveRows(filter, scansById),
      ...(unused ? [unusedRows(unused, since)] : []),
      ...(origin ? [ofOrigin(origin)] : []),
    );
    const between = (start: string, end?: string) =>
      select(
        joined(
          wanted,
          ...(end === undefined ? [] : [statement('id <= ?', end)]),
          statement(`${order} > ? order by ${order} limit ?`, start, limit),
        ),
      );
    if (!unused || !scansById) return between(after);
    // No index finds the unused ones. One statement through all grants would time out, or hold up the event loop.
    for (let start = after; ;) {
      const [last] = await db.read(
        where(
          `select id from ${TABLE}`,
          candidates,
          `and id > ? order by id limit 1 offset ${FEW_GRANTS}`,
          start,
        ),
      );
      const found = await between(start, last?.id as string | undefined);
      if (found.length > 0 || !last) return found;
      start = last.id as string;
      await letOthersRun();
    }
  }

  const store: GrantStore = {
    usage: { ...sqlUsage(db, TABLE, 'id', since), count: (now, times) => countGrants(db, now, times) },
    async insert(grant) {
      await db.write(insertion(TABLE, newRow(grant, ring)));
    },
    async find(tokenHash) {
      const row = cannotBeStored(tokenHash) ? undefined : await db.findGrant(tokenHash);
      return row && grantOf(row, ring);
    },
    page,
    summarize: async (owner, now, longest) =>
      matchesNothing(owner) ? [] : summarize(db, owner, now, longest),
    replace: async (next) => (await db.write(replacement(TABLE, rowOf(next, ring), { id: next.id }))) === 1,
    remove: async (filter) =>
      matchesNothing(filter) ? [] : (await db.removeGrants(conditionFor(db, filter))).map(removedOf),
  };
  return registerBulk(store, {
    find: (tokenHashes) => select(where(`select * from ${TABLE}`, among('token_hash', tokenHashes))),
    async page(filter, limit) {
      if (matchesNothing(filter)) return [];
      const some = where(
        `select ${REVOCATION_COLUMNS} from ${TABLE}`,
        conditionFor(db, filter),
        'limit ?',
        limit,
      );
      return (await db.read(some)).map(grantToRevokeOf);
    },
    remove: async (ids) => (await db.removeGrants(amongMany(db, 'id', ids))).map(removedOf),
    async insert(grants) {
      const sealer = ring.sealerFor(grants.length);
      await db.write(insertion(TABLE, ...grants.map((grant) => newRow(grant, sealer))));
    },
  });
}
