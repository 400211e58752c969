import { additionsFor } from './additions';
import type { Dialect } from './database';
import { MIGRATIONS } from './schema';
import { MYSQL_MIGRATIONS } from './schema-mysql';

export const READ_VERSION = 'select max(version) as version from oauth1_schema';

const BOOKKEEPING = [
  'create table oauth1_schema (version integer not null)',
  'insert into oauth1_schema (version) select 0 where not exists (select 1 from oauth1_schema)',
];

// MySQL commits each of these by itself, so a run that was cut short has to be safe to repeat.
const MYSQL_BOOKKEEPING = [
  'create table if not exists oauth1_schema (version integer not null primary key) engine = InnoDB',
  'insert into oauth1_schema (version) select 0 from dual where not exists (select 1 from oauth1_schema)',
];

/** What takes a database from `version` to the current one. Version 0 is a database without our tables. */
export function migrationPlan(dialect: Dialect, version: number): string[] {
  const [bookkeeping, migrations] =
    dialect === 'mysql' ? [MYSQL_BOOKKEEPING, MYSQL_MIGRATIONS] : [BOOKKEEPING, MIGRATIONS];
  if (!(version <= migrations.length)) {
    throw new Error(
      `The database has schema version ${version}, and this oauth1-provider knows none above ${migrations.length}. ` +
        'Upgrade the package. The database has not been changed.',
    );
  }
  if (version === migrations.length) return [];
  return [
    ...(version === 0 ? bookkeeping : []),
    ...migrations.slice(version).flat(),
    `update oauth1_schema set version = ${migrations.length} where version < ${migrations.length}`,
  ];
}

/**
 * The SQL that sets up the store's tables, for a database in which the app's role may not create any.
 *
 * @example node -p "require('oauth1-provider/sql').schemaSql('postgres')" | psql -1 -f -
 */
export function schemaSql(dialect: Dialect, fromVersion = 0): string {
  if (!['sqlite', 'postgres', 'mysql'].includes(dialect) || !Number.isInteger(fromVersion) || fromVersion < 0)
    throw new TypeError(
      "schemaSql takes 'sqlite', 'postgres' or 'mysql', and the version that the database has.",
    );
  const plan = migrationPlan(dialect, fromVersion);
  return (plan.length > 0 ? [...plan, ...additionsFor(dialect)] : plan).map((sql) => `${sql};\n`).join('');
}

export const notAllowedToMigrate = (dialect: Dialect, cause: unknown): Error =>
  new Error(
    "The database role may not set up or read the store's tables. Have their owner run the SQL from " +
      `require('oauth1-provider/sql').schemaSql('${dialect}'), and grant this role select, insert, update and delete on them.`,
    { cause },
  );

/** How long a start waits for another process that is setting up the tables. */
export const MIGRATION_PATIENCE_MS = 60_000;

export const migrationIsLocked = (cause?: unknown): Error =>
  new Error("Another process has been setting up the store's tables for a minute.", { cause });
