// The app's own tables. Consumers, grants and nonces are the store's, in the same database.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Kysely, MysqlDialect, PostgresDialect, sql, SqliteDialect, type Insertable } from 'kysely';
import { createPool } from 'mysql2';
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
  sent_forms: { id: string; done_for: string | null; expires_at: string };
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
  'create table if not exists sent_forms (id text primary key, done_for text, expires_at text not null)',
];

const MYSQL_SCHEMA = [
  'users (id varchar(64) primary key, username varchar(64) not null unique, password_hash text not null)',
  `photos (
    id varchar(64) primary key, user_id varchar(64) not null,
    title text not null, type text, image mediumtext, created_at varchar(32) not null,
    foreign key (user_id) references users (id)
  )`,
  'sessions (id_hash varchar(64) primary key, sealed mediumtext not null, expires_at varchar(32) not null)',
  'forced_logins (token_hash varchar(64) primary key, expires_at varchar(32) not null)',
  'sent_forms (id varchar(64) primary key, done_for varchar(64), expires_at varchar(32) not null)',
].map((table) => `create table if not exists ${table} character set utf8mb4 collate utf8mb4_bin`);

/** Times are ISO 8601 text, which sorts rightly in every database. */
export const timeFromNow = (milliseconds = 0): string => new Date(Date.now() + milliseconds).toISOString();

interface Storage {
  db: Database;
  store: SqlStore;
  close(): Promise<void>;
}

export function openDatabase({ databaseUrl, dataDir, encryptionKeys }: Config): Promise<Storage> {
  if (!databaseUrl) return openSqlite(dataDir, encryptionKeys);
  return /^(?:mysql|mariadb):/i.test(databaseUrl)
    ? openMysql(databaseUrl, encryptionKeys)
    : openPostgres(databaseUrl, encryptionKeys);
}

async function openSqlite(dataDir: string, encryptionKeys: string[]): Promise<Storage> {
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  const file = join(dataDir, 'provider.db');
  // The store has a handle of its own, so that no transaction of the app's can hold it up.
  const sqlite = new Sqlite(file);
  const store = await createSqlStore({ sqlite, encryptionKeys });
  const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database: new Sqlite(file) }) });
  await createTables(db, SCHEMA);
  return { db, store, close: () => db.destroy().finally(() => sqlite.close()) };
}

async function openPostgres(url: string, encryptionKeys: string[]): Promise<Storage> {
  const postgres = new Pool({
    connectionString: url,
    connectionTimeoutMillis: TIMEOUT_MS,
    query_timeout: TIMEOUT_MS,
  });
  // Without a listener, this event would end the process. The query fails too, so the error is still reported.
  postgres.on('connect', (client) => client.on('error', () => undefined));
  const store = await createSqlStore({ postgres, encryptionKeys });
  const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool: postgres }) });
  await db.transaction().execute(async (transaction) => {
    // "if not exists" is not safe between two nodes that start at once.
    await sql`select pg_advisory_xact_lock(1)`.execute(transaction);
    await createTables(transaction, SCHEMA);
  });
  return { db, store, close: () => db.destroy() };
}

async function openMysql(url: string, encryptionKeys: string[]): Promise<Storage> {
  const mysql = createPool({ uri: url, connectTimeout: TIMEOUT_MS, charset: 'utf8mb4' });
  const store = await createSqlStore({ mysql, encryptionKeys });
  const db = new Kysely<Tables>({ dialect: new MysqlDialect({ pool: mysql }) });
  await createTables(db, MYSQL_SCHEMA);
  return { db, store, close: () => db.destroy() };
}

async function createTables(db: Database, schema: string[]): Promise<void> {
  for (const statement of schema) await sql.raw(statement).execute(db);
}

/** The error codes for a duplicate key. SQLite, PostgreSQL and MySQL share no SQL for "insert if absent". */
const TAKEN = /^(?:SQLITE_CONSTRAINT_(?:PRIMARYKEY|UNIQUE)|23505|ER_DUP_ENTRY)$/;

export async function insertIfAbsent<Table extends keyof Tables>(
  db: Database,
  table: Table,
  row: Insertable<Tables[Table]>,
): Promise<boolean> {
  try {
    await db.insertInto(table).values(row).execute();
    return true;
  } catch (error) {
    if (TAKEN.test(String((error as { code?: unknown }).code))) return false;
    throw error;
  }
}

export async function pruneTables(db: Database): Promise<void> {
  for (const table of ['sessions', 'forced_logins', 'sent_forms'] as const)
    await db.deleteFrom(table).where('expires_at', '<', timeFromNow()).execute();
}
