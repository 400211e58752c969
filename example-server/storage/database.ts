// The app's own tables. Consumers, grants and nonces are the store's, in the same database.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Kysely, PostgresDialect, sql, SqliteDialect } from 'kysely';
import { createSqlStore, type SqlStore } from 'oauth1-provider/sql';
import { Pool } from 'pg';
import type { Config } from '../config';
import { TIMEOUT_MS } from './timeout';

interface Tables {
  users: { id: string; username: string; password_hash: string };
  photos: {
    id: string;
    user_id: string;
    title: string;
    type: string | null;
    image: string | null;
    created_at: string;
  };
  sessions: { id_hash: string; sealed: string; expires_at: string };
  forced_logins: { token_hash: string; expires_at: string };
}

export type Database = Kysely<Tables>;

const SCHEMA = [
  'create table if not exists users (id text primary key, username text not null unique, password_hash text not null)',
  `create table if not exists photos (
    id text primary key, user_id text not null references users (id),
    title text not null, type text, image text, created_at text not null
  )`,
  'create index if not exists photos_by_user on photos (user_id)',
  'create table if not exists sessions (id_hash text primary key, sealed text not null, expires_at text not null)',
  'create table if not exists forced_logins (token_hash text primary key, expires_at text not null)',
];

/** Times are ISO 8601 text, which sorts rightly in both databases. */
export const timeFromNow = (milliseconds = 0): string => new Date(Date.now() + milliseconds).toISOString();

export async function openDatabase({
  databaseUrl,
  dataDir,
  encryptionKeys,
}: Config): Promise<{ db: Database; store: SqlStore }> {
  if (databaseUrl) {
    const postgres = new Pool({
      connectionString: databaseUrl,
      connectionTimeoutMillis: TIMEOUT_MS,
      query_timeout: TIMEOUT_MS,
    });
    // The query fails too, and is reported. Unheard, this event would end the process.
    postgres.on('connect', (client) => client.on('error', () => undefined));
    const store = await createSqlStore({ postgres, encryptionKeys });
    const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool: postgres }) });
    await db.transaction().execute(async (transaction) => {
      // "if not exists" is not safe between two nodes that start at once.
      await sql`select pg_advisory_xact_lock(1)`.execute(transaction);
      await createTables(transaction);
    });
    return { db, store };
  }
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  const sqlite = new Sqlite(join(dataDir, 'provider.db'));
  const store = await createSqlStore({ sqlite, encryptionKeys });
  const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database: sqlite }) });
  await createTables(db);
  return { db, store };
}

async function createTables(db: Database): Promise<void> {
  for (const statement of SCHEMA) await sql.raw(statement).execute(db);
}

export async function pruneTables(db: Database): Promise<void> {
  await db.deleteFrom('sessions').where('expires_at', '<', timeFromNow()).execute();
  await db.deleteFrom('forced_logins').where('expires_at', '<', timeFromNow()).execute();
}
