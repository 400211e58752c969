// What the store asks of SQLite, PostgreSQL and MySQL alike. Statements have ? for their values.

export type Dialect = 'sqlite' | 'postgres' | 'mysql';
export type Value = string | number | null;
export type Row = Readonly<Record<string, unknown>>;
export type Columns = Readonly<Record<string, Value>>;

/** `key` is a reserved word in MySQL, whose driver knows this one spelling of it. */
export const KEY = '"key"';

export interface Statement {
  readonly sql: string;
  readonly values: readonly Value[];
}

export interface Database {
  readonly dialect: Dialect;
  read(statement: Statement): Promise<Row[]>;
  /** For a report that reads a whole table, and so needs more than the usual time. */
  readWithLongTimeout(statement: Statement): Promise<Row[]>;
  /** Raises `last_used_at`. It runs in the background, so it holds no lock between two statements. */
  recordUse(table: string, idColumn: string, ids: readonly string[], time: number): Promise<unknown>;
  /**
   * Returns how many rows it changed. If it rejects, none were changed, unless the error says that this is not
   * known.
   */
  write(statement: Statement): Promise<number>;
  /** False if the row's key is taken. */
  insertIfAbsent(table: string, row: Columns): Promise<boolean>;
  /** Returns the removed grants' `id`, `consumer_key`, `user_id` and `stage`. */
  removeGrants(where: Statement): Promise<Row[]>;
  /** Removes at most `limit` rows whose `expires_at` is `time` or earlier. */
  removeExpired(table: string, idColumn: string, time: number, limit: number): Promise<number>;
  /** The condition that a row's secret is sealed with this key, in a form that has an index. */
  underKey(keyId: string): Statement;
  /** A column, spelt so that its index is not used. SQLite would otherwise choose the index wrongly. */
  unindexed(column: string): string;

  // These three run on every API call, so each database has its own fast version.
  findConsumer(key: string): Promise<Row | undefined>;
  findGrant(tokenHash: string): Promise<Row | undefined>;
  claimNonce(nonce: Nonce): Promise<boolean>;
}

export interface Nonce {
  /** In base64url. */
  readonly digest: string;
  /** A safe integer. */
  readonly expiresAt: number;
}

export const statement = (sql: string, ...values: Value[]): Statement => ({ sql, values });

const placeholders = (count: number): string => Array<string>(count).fill('?').join(', ');

export const among = (column: string, keys: readonly Value[]): Statement => ({
  sql: `${column} in (${placeholders(keys.length)})`,
  values: keys,
});

/**
 * Like `among`, for a long list. The list is sent as one value where the database allows that, so SQLite prepares
 * one statement for all lengths.
 */
export function amongMany({ dialect }: Database, column: string, keys: readonly string[]): Statement {
  if (dialect === 'mysql') return among(column, keys);
  const list =
    dialect === 'sqlite'
      ? 'in (select value from json_each(?))'
      : '= any(array(select json_array_elements_text(?)))';
  return statement(`${column} ${list}`, JSON.stringify(keys));
}

export const joined = (...parts: Statement[]): Statement => ({
  sql: parts.map(({ sql }) => sql).join(' and '),
  values: parts.flatMap(({ values }) => values),
});

/** `more` are the values in `end`. */
export const where = (start: string, { sql, values }: Statement, end = '', ...more: Value[]): Statement => ({
  sql: `${start} where ${sql} ${end}`,
  values: [...values, ...more],
});

/** All rows have the same columns, in the same order. */
export function insertion(table: string, ...rows: Columns[]): Statement {
  const names = Object.keys(rows[0] as Columns);
  const tuples = Array<string>(rows.length).fill(`(${placeholders(names.length)})`);
  const values: Value[] = [];
  for (const row of rows) values.push(...Object.values(row));
  return { sql: `insert into ${table} (${names.join(', ')}) values ${tuples.join(', ')}`, values };
}

export const useRecording = (table: string, { sql, values }: Statement, time: number): Statement => ({
  sql: `update ${table} set last_used_at = ? where ${sql} and coalesce(last_used_at, 0) < ?`,
  values: [time, ...values, time],
});

/** Replaces the row that has the values of `match`, if its revision is still the one before `row`'s. */
export function replacement(table: string, row: Columns, match: Columns): Statement {
  const changes = Object.entries(row).filter(([name, value]) => match[name] !== value);
  const condition = conditionOf({ ...match, revision: Number(row.revision) - 1 });
  return {
    sql: `update ${table} set ${changes.map(([name]) => `${name} = ?`).join(', ')} where ${condition.sql}`,
    values: [...changes.map(([, value]) => value), ...condition.values],
  };
}

/** Equality in each column whose value is not undefined. */
export function conditionOf(columns: Readonly<Record<string, Value | undefined>>): Statement {
  const given = Object.entries(columns).filter((entry): entry is [string, Value] => entry[1] !== undefined);
  return {
    sql: given.map(([name]) => `${name} = ?`).join(' and ') || '1 = 1',
    values: given.map(([, value]) => value),
  };
}

/** The optional properties of a record share the column `extras`, as JSON. */
export function extrasOf<Item>(record: Item, names: readonly (keyof Item)[]): string | null {
  const given = names.filter((name) => record[name] !== undefined);
  return given.length > 0
    ? JSON.stringify(Object.fromEntries(given.map((name) => [name, record[name]])))
    : null;
}

/** Adds to the record those optional properties that its row has. */
export function withOptionalColumns<Item extends object>(record: Item, row: Row): Item {
  const item = record as Record<string, unknown>;
  if (typeof row.tenant_id === 'string') item.tenantId = row.tenant_id;
  if (row.last_used_at !== null) item.lastUsedAt = Number(row.last_used_at);
  if ((row.watched_since ?? null) !== null) item.watchedSince = Number(row.watched_since);
  return row.extras === null ? record : Object.assign(record, JSON.parse(row.extras as string) as object);
}

/** Drivers return a large integer as a string or a bigint. */
export const numberOrNull = (value: unknown): number | null => (value === null ? null : Number(value));

/** PostgreSQL throws on a NUL, and half a surrogate pair would match U+FFFD. No stored text has either. */
export const cannotBeStored = (...texts: (string | undefined)[]): boolean =>
  texts.some((text) => text !== undefined && /[\0\p{Cs}]/u.test(text));
