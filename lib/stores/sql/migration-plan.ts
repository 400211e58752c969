import { setTimeout as sleep } from 'node:timers/promises';
import type { Dialect } from './database';
import { LAST_USE_COLUMNS, MIGRATIONS, SUMMARY_INDEXES } from './schema';
import { addingIfAbsent, MYSQL_MIGRATIONS } from './schema-mysql';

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

type HasColumn = (table: string, column: string) => boolean;

const lastUseColumns = (dialect: Dialect, has: HasColumn): string[] =>
  LAST_USE_COLUMNS.flatMap(([table, column]) => {
    if (dialect === 'mysql') return addingIfAbsent(table, column, 'bigint');
    if (dialect === 'postgres') return `alter table ${table} add column if not exists ${column} bigint`;
    return has(table, column) ? [] : `alter table ${table} add column ${column} bigint`;
  });

/**
 * What takes a database from `version` to the current one. Version 0 is a database without our tables.
 * `has` is for SQLite, whose SQL cannot ask for a column. Release 1.0.0 always added those of the last use there.
 */
export function migrationPlan(
  dialect: Dialect,
  version: number,
  has: HasColumn = () => version > 0,
): string[] {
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
    ...(version < 2 ? lastUseColumns(dialect, has) : []),
    ...(version < 2 && dialect === 'sqlite' ? SUMMARY_INDEXES : []),
    `update oauth1_schema set version = ${migrations.length} where version < ${migrations.length}`,
  ];
}

const asScript = (plan: readonly string[]): string => plan.map((sql) => `${sql};\n`).join('');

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
  return asScript(migrationPlan(dialect, fromVersion));
}

/** For the option `migrate: false`. */
export function refuseToMigrate(plan: readonly string[]): never {
  throw new Error(
    `The store's tables are not up to date, and migrate is false. Run this SQL, and start again:\n${asScript(plan)}`,
  );
}

export const notAllowedToMigrate = (dialect: Dialect, version: number, cause: unknown): Error =>
  new Error(
    "The database role may not set up, upgrade or read the store's tables. Have their owner run the SQL from " +
      `require('oauth1-provider/sql').schemaSql('${dialect}'${version > 0 ? `, ${version}` : ''}), and grant this role select, insert, update and delete on them.`,
    { cause },
  );

/** How long a start waits for another process that is setting up the tables. */
export const MIGRATION_PATIENCE_MS = 60_000;

/** Requests queue behind a statement that waits for a table. So an attempt waits only briefly, and is repeated. */
export async function whileLocked(
  attempt: () => unknown,
  isLocked: (error: unknown) => boolean,
  pause = 1000,
): Promise<void> {
  const deadline = performance.now() + MIGRATION_PATIENCE_MS;
  for (;;) {
    try {
      await attempt();
      return;
    } catch (cause) {
      if (!isLocked(cause)) throw cause;
      if (performance.now() > deadline) throw migrationIsLocked(cause);
    }
    await sleep(pause);
  }
}

export const migrationIsLocked = (cause?: unknown): Error =>
  new Error(
    "The store's tables have been locked for a minute, by another process's upgrade or by a long transaction such as a backup. Start again when it has ended.",
    { cause },
  );
