import { PostgresDialect, type Dialect, type PostgresPool } from 'kysely';
import { withDeadline } from '../deadline';
import { migrationPlan, READ_VERSION } from './migration-plan';

interface Queryable {
  query(sql: string, parameters?: unknown[]): Promise<{ rows: unknown[] }>;
}

interface PostgresClient extends Queryable {
  release(destroy?: boolean): void;
  on(event: 'error', listener: () => void): unknown;
}

/** A pool of pg. */
export interface PostgresHandle extends Queryable {
  connect(): Promise<PostgresClient>;
  on(event: 'error', listener: () => void): unknown;
}

const MIGRATION_LOCK = 5849_0001;

// pg reports a lost connection as an event too, which ends the process if nobody listens. The queries fail
// by themselves, and the pool reconnects.
const keepRunning = (): void => undefined;

export async function openPostgres(pool: PostgresHandle, timeout: number): Promise<Dialect> {
  pool.on('error', keepRunning);
  await migrate(await pool.connect());
  // Every operation is one statement, so no connection is held between two.
  const connection = {
    query: (sql: string, parameters: unknown[]) =>
      withDeadline(pool.query(sql, parameters), timeout, 'PostgreSQL'),
    release: () => undefined,
  };
  return new PostgresDialect({
    pool: { connect: () => Promise.resolve(connection) } as unknown as PostgresPool,
  });
}

async function migrate(client: PostgresClient): Promise<void> {
  client.on('error', keepRunning);
  try {
    await client.query('begin isolation level read committed');
    await client.query(`select pg_advisory_xact_lock(${MIGRATION_LOCK})`);
    for (const statement of migrationPlan(await versionOf(client))) await client.query(statement);
    await client.query('commit');
  } finally {
    // Closing the connection rolls back whatever was not committed.
    client.release(true);
  }
}

async function versionOf(client: Queryable): Promise<number> {
  const tables = await client.query(
    "select 1 from pg_class where relname = 'oauth1_schema' and pg_table_is_visible(oid)",
  );
  if (tables.rows.length === 0) return 0;
  return ((await client.query(READ_VERSION)).rows[0] as { version: number }).version;
}
