// Brings PostgreSQL's tables up to date while other processes serve. No lock outlives its statement, so a process
// may freeze or die at any point, and PgBouncer can be in between.
import { clearTimeout, setTimeout } from 'node:timers';
import { setTimeout as sleep } from 'node:timers/promises';
import { withinTimerRange } from '../../support/time-limit';
import { warn } from '../../support/warn';
import type { Row } from './database';
import {
  BRIEF_LOCK_WAIT,
  droppingIfInvalid,
  isDone,
  MIGRATION_WAIT_MS,
  migrationPlan,
  notAllowedToMigrate,
  READ_VERSION,
  refuseToMigrate,
  type Catalog,
  type IndexChange,
} from './migration-plan';
import { codeOf, ISOLATION, type Queryable } from './postgres-client';
import { OUTDATED_INDEX } from './schema';

const MIGRATION_LOCK = 5849_0001;
const DENIED = '42501';
const LOCK_TIMEOUT = '55P03';
const DEADLOCK = '40P01';
const CANCELLED = '57014';
const PAUSE_MS = 1000;
/** How long a process has between its claim to an index and the start of its work on it. */
const CLAIM_MS = 10_000;

const FIND_SCHEMA = "select 1 from pg_class where relname = 'oauth1_schema' and pg_table_is_visible(oid)";
const IS_OUR_TABLE = "relname like 'oauth1%' and pg_table_is_visible(pg_class.oid)";
const READ_NAMES = `
  select relname || '.' || attname as name from pg_class join pg_attribute on attrelid = pg_class.oid where ${IS_OUR_TABLE}
  union all select relname::text from pg_class join pg_index on indexrelid = pg_class.oid
    where ${IS_OUR_TABLE} and (indisvalid or relname = '${OUTDATED_INDEX.name}')`;

async function catalogOf(client: Queryable): Promise<Catalog> {
  if ((await client.query(FIND_SCHEMA)).rows.length === 0) return { version: 0, names: new Set() };
  const version = Number(((await client.query(READ_VERSION)).rows[0] as Row).version);
  const rows = (await client.query(READ_NAMES)).rows as Row[];
  return { version, names: new Set(rows.map(({ name }) => name as string)) };
}

/** Sets the pool's `query_timeout` aside. pg takes 0 for no setting. */
const sendWithoutTimeout = (client: Queryable, text: string): Promise<unknown> =>
  (client as unknown as { query(config: object): Promise<unknown> }).query({
    text,
    query_timeout: withinTimerRange(Infinity),
  });

/** It does nothing if another process has changed the version meanwhile. */
const tableChanges = (version: number, statements: readonly string[]): string => `
  set transaction ${ISOLATION};
  set local statement_timeout = 0;
  ${BRIEF_LOCK_WAIT};
  do $migration$ begin
    perform pg_advisory_xact_lock(${MIGRATION_LOCK});
    if exists (${FIND_SCHEMA}) then
      if (${READ_VERSION}) <> ${version} then return; end if;
    end if;
    ${statements.join(';\n')};
  end $migration$`;

/**
 * Two concurrent builds on a table deadlock, so only one process may begin. A build shows in the table's locks, also
 * after its process has died. A nonce covers the moment before that. Autovacuum's lock, which has no user, is
 * ignored because it gives way.
 */
async function claim(client: Queryable, { name, table }: IndexChange): Promise<boolean> {
  const now = '(extract(epoch from now()) * 1000)::bigint';
  const results = (await client.query(`
    set transaction ${ISOLATION};
    insert into oauth1_nonces (digest, expires_at) select '${name}', ${now} + ${CLAIM_MS} where not exists (
      select 1 from pg_locks join pg_stat_activity using (pid)
      where datname = current_database() and relation = '${table}'::regclass
        and mode = 'ShareUpdateExclusiveLock' and usesysid is not null
    ) on conflict (digest) do update set expires_at = excluded.expires_at where oauth1_nonces.expires_at < ${now}
  `)) as unknown as { rowCount: number }[];
  return results.at(-1)?.rowCount === 1;
}

/**
 * A concurrent build has no transaction in which to lift the server's time limits, so they are lifted for the
 * session. That is skipped behind a pooler, which would pass the session on to others. A pooler shows in a process
 * id that is not the server's.
 */
const liftTimeLimits = (client: Queryable): Promise<unknown> =>
  client.query(
    `select set_config(name, '0', false) from pg_settings
      where name in ('statement_timeout', 'lock_timeout', 'transaction_timeout') and pg_backend_pid() = $1`,
    [(client as { processID?: number }).processID ?? 0],
  );

async function changeIndex(client: Queryable, change: IndexChange): Promise<void> {
  await client.query(`${BRIEF_LOCK_WAIT}; ${droppingIfInvalid(change)}`);
  await liftTimeLimits(client);
  await sendWithoutTimeout(client, change.sql).catch((cause: unknown) => {
    if (![LOCK_TIMEOUT, CANCELLED].includes(codeOf(cause))) throw cause;
    throw new Error(
      `PostgreSQL cancelled the work on the index ${change.name}. Behind a pooler, the store cannot lift ` +
        'statement_timeout or lock_timeout. Start once on a direct connection.',
      { cause },
    );
  });
}

/** Returns false if it has to wait for another process, and should be called again. */
async function attempt(client: Queryable, mayMigrate: boolean): Promise<boolean> {
  let version = 0;
  let lastStep: string | undefined;
  try {
    for (;;) {
      const catalog = await catalogOf(client);
      version = catalog.version;
      const plan = migrationPlan('postgres', catalog);
      if (isDone(plan)) return true;
      if (!mayMigrate) refuseToMigrate(plan);

      const change = plan.statements.length > 0 ? undefined : plan.indexChanges[0];
      const step = change?.sql ?? tableChanges(version, plan.statements);
      if (step === lastStep)
        throw new Error("The store's tables were set up, but cannot be found. Check the search_path.");
      lastStep = step;
      if (!change) await sendWithoutTimeout(client, step);
      else if (await claim(client, change)) await changeIndex(client, change);
      else return false;
    }
  } catch (error) {
    if ([LOCK_TIMEOUT, DEADLOCK].includes(codeOf(error))) return false;
    throw codeOf(error) === DENIED ? notAllowedToMigrate('postgres', version, error) : error;
  }
}

/** Waits for as long as a backup or another process's build takes. `withClient` closes its connection afterwards. */
export async function upgradeTables(
  withClient: (work: (client: Queryable) => Promise<boolean>) => Promise<boolean>,
  mayMigrate: boolean,
): Promise<void> {
  const notice = setTimeout(() => {
    warn(
      "The upgrade of the store's tables is building an index, or waiting for a long transaction such as a backup. " +
        'The start goes on when that has ended.',
    );
  }, MIGRATION_WAIT_MS);
  try {
    while (!(await withClient((client) => attempt(client, mayMigrate)))) await sleep(PAUSE_MS);
  } finally {
    clearTimeout(notice);
  }
}
