import { setTimeout as sleep } from 'node:timers/promises';
import type { Dialect } from './database';
import {
  ADDITIONS,
  LAST_USE_COLUMNS,
  MIGRATIONS,
  OUTDATED_INDEX,
  SUMMARY_INDEXES,
  VERSION_2_INDEXES,
  type Index,
} from './schema';
import { addingIfAbsent, indexingIfAbsent, MYSQL_MIGRATIONS } from './schema-mysql';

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

/** Which version, columns and indexes of the store's tables a database has. */
export interface Catalog {
  /** 0 for a database without our tables. */
  readonly version: number;
  /** Each column as `table.column`, and each index that can be used. */
  readonly names: ReadonlySet<string>;
}

/** A change to an index of a PostgreSQL table that may be large and in use. It cannot run in a transaction. */
export interface IndexChange extends Pick<Index, 'name' | 'table'> {
  readonly sql: string;
}

export interface Plan {
  /** These come first, in one transaction where the database allows that. */
  readonly statements: readonly string[];
  readonly indexChanges: readonly IndexChange[];
}

function adding(dialect: Dialect, table: string, column: string, type: string): string[] {
  if (dialect === 'mysql') return addingIfAbsent(table, column, type);
  return [
    `alter table ${table} add column ${dialect === 'postgres' ? 'if not exists ' : ''}${column} ${type}`,
  ];
}

function missingColumns(dialect: Dialect, { version, names }: Catalog): string[] {
  const lastUse = version < 2 ? LAST_USE_COLUMNS : [];
  return [
    ...lastUse.map(([table, column]) => ({ table, column, type: 'bigint', mysqlType: 'bigint' })),
    ...ADDITIONS,
  ]
    .filter(({ table, column }) => !names.has(`${table}.${column}`))
    .flatMap(({ table, column, type, mysqlType }) =>
      adding(dialect, table, column, dialect === 'mysql' ? mysqlType : type),
    );
}

function indexPlan(dialect: Dialect, { version, names }: Catalog): Plan {
  const isMissing = ({ name }: Index): boolean => !names.has(name);
  const added = ADDITIONS.flatMap(({ table, indexes }) =>
    indexes.map((index) => ({ table, ...index })),
  ).filter(isMissing);
  if (dialect === 'mysql') return { statements: added.flatMap(indexingIfAbsent), indexChanges: [] };

  const isConcurrent = dialect === 'postgres' && version > 0;
  const index = isConcurrent ? 'index concurrently' : 'index';
  const summaries = dialect === 'sqlite' ? SUMMARY_INDEXES.filter(isMissing) : [];
  const changes: IndexChange[] = [...VERSION_2_INDEXES.filter(isMissing), ...added, ...summaries].map(
    ({ name, table, columns, where }) => ({
      name,
      table,
      sql: `create ${index} if not exists ${name} on ${table} (${columns})${where ? ` where ${where}` : ''}`,
    }),
  );
  const outdated = [
    ...(version < 2 || names.has(OUTDATED_INDEX.name) ? [OUTDATED_INDEX] : []),
    ...(version < 2 ? [] : summaries.map(({ replaces, table }) => ({ name: replaces, table }))),
  ];
  changes.push(...outdated.map((old) => ({ ...old, sql: `drop ${index} if exists ${old.name}` })));
  return isConcurrent
    ? { statements: [], indexChanges: changes }
    : { statements: changes.map(({ sql }) => sql), indexChanges: [] };
}

/** What brings a database up to date. */
export function migrationPlan(dialect: Dialect, catalog: Catalog): Plan {
  const { version } = catalog;
  const [bookkeeping, migrations] =
    dialect === 'mysql' ? [MYSQL_BOOKKEEPING, MYSQL_MIGRATIONS] : [BOOKKEEPING, MIGRATIONS];
  const latest = migrations.length;
  if (!(version <= latest)) {
    throw new Error(
      `The database has schema version ${version}, and this oauth1-provider knows none above ${latest}. ` +
        'Upgrade the package. The database has not been changed.',
    );
  }
  const indexes = indexPlan(dialect, catalog);
  const statements = [
    ...(version === 0 ? bookkeeping : []),
    ...migrations.slice(version).flat(),
    ...missingColumns(dialect, catalog),
    ...indexes.statements,
    ...(version < latest ? [`update oauth1_schema set version = ${latest} where version < ${latest}`] : []),
  ];
  return { ...indexes, statements };
}

export const isDone = (plan: Plan): boolean => plan.statements.length + plan.indexChanges.length === 0;

/** Requests queue behind a statement that waits for a PostgreSQL table, so it may wait only briefly. */
export const BRIEF_LOCK_WAIT = 'set local lock_timeout = 200';

/** A concurrent build that is cut short leaves an index that is never used, and that `if not exists` would keep. */
export const droppingIfInvalid = ({ name }: IndexChange): string =>
  `do $$ begin if exists (select 1 from pg_index where indexrelid = to_regclass('${name}') and not indisvalid)
    then drop index ${name}; end if; end $$`;

function asScript({ statements, indexChanges }: Plan): string {
  // The commit ends the transaction of `psql -1`.
  const script =
    indexChanges.length === 0
      ? statements
      : [
          BRIEF_LOCK_WAIT,
          ...statements,
          ...indexChanges.map(droppingIfInvalid),
          'commit',
          ...indexChanges.map(({ sql }) => sql),
        ];
  return script.map((sql) => `${sql};\n`).join('');
}

/**
 * The SQL that sets up or upgrades the store's tables, for a database in which the app's role may not do so.
 *
 * @example node -p "require('oauth1-provider/sql').schemaSql('postgres')" | psql -1 -v ON_ERROR_STOP=1 -f -
 */
export function schemaSql(dialect: Dialect, fromVersion = 0): string {
  if (!['sqlite', 'postgres', 'mysql'].includes(dialect) || !Number.isInteger(fromVersion) || fromVersion < 0)
    throw new TypeError(
      "schemaSql takes 'sqlite', 'postgres' or 'mysql', and the version that the database has.",
    );
  // SQLite's SQL cannot ask for a column. On SQLite, release 1.0.0 always added the columns for the last use.
  const columns =
    dialect === 'sqlite' && fromVersion > 0 ? LAST_USE_COLUMNS.map((path) => path.join('.')) : [];
  const names = new Set([...columns, OUTDATED_INDEX.name]);
  return asScript(migrationPlan(dialect, { version: fromVersion, names }));
}

/** For the option `migrate: false`. */
export function refuseToMigrate(plan: Plan): never {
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
export const MIGRATION_WAIT_MS = 60_000;

/** Requests queue behind a statement that waits for a table. So an attempt waits only briefly, and is repeated. */
export async function retryWhileLocked(
  attempt: () => unknown,
  isLocked: (error: unknown) => boolean,
  pause = 1000,
): Promise<void> {
  const deadline = performance.now() + MIGRATION_WAIT_MS;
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
