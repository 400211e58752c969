import { setTimeout as sleep } from 'node:timers/promises';
import { SqliteDialect, type Dialect, type SqliteDatabase } from 'kysely';
import { migrationPlan, READ_VERSION } from './migration-plan';

/** A database of better-sqlite3. */
export interface SqliteHandle {
  prepare(sql: string): { get(parameters: unknown[]): unknown };
  exec(sql: string): unknown;
  readonly inTransaction: boolean;
}

const WAL_ATTEMPTS = 100;

export async function openSqlite(database: SqliteHandle): Promise<Dialect> {
  // Before anything is written, the journal mode included.
  const isBehind = migrationPlan(versionOf(database)).length > 0;
  await switchToWal(database);
  database.exec('pragma foreign_keys = on');
  if (isBehind) migrate(database);
  return new SqliteDialect({ database: database as unknown as SqliteDatabase });
}

function versionOf(database: SqliteHandle): number {
  if (!database.prepare("select 1 from sqlite_master where name = 'oauth1_schema'").get([])) return 0;
  return Number((database.prepare(READ_VERSION).get([]) as { version: number | bigint }).version);
}

/** This pragma does not wait for a lock, as other statements do. */
async function switchToWal(database: SqliteHandle): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      database.exec('pragma journal_mode = wal');
      return;
    } catch (error) {
      if (attempt === WAL_ATTEMPTS || !String((error as { code?: unknown }).code).startsWith('SQLITE_BUSY'))
        throw error;
      await sleep(50);
    }
  }
}

/** Synchronous, so that none of the app's statements on this handle can land inside the transaction. */
function migrate(database: SqliteHandle): void {
  database.exec('begin immediate');
  try {
    for (const statement of migrationPlan(versionOf(database))) database.exec(statement);
    database.exec('commit');
  } finally {
    if (database.inTransaction) database.exec('rollback');
  }
}
