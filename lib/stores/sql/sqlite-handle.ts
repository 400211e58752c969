// better-sqlite3's Database and node:sqlite's DatabaseSync, behind one interface.
import type { Row, Statement, Value } from './database';

/** A Database of better-sqlite3, or a DatabaseSync of `node:sqlite`. */
export interface SqliteHandle {
  prepare(sql: string): object;
  exec(sql: string): unknown;
  readonly inTransaction?: boolean;
  readonly isTransaction?: boolean;
}

interface Prepared {
  all(...values: Value[]): Row[];
  get(...values: Value[]): Row | undefined;
  run(...values: Value[]): { changes: number | bigint };
  setReturnArrays?(enabled: boolean): void;
  /** Only better-sqlite3 has it. */
  raw?(): { columns(): { name: string }[]; get(key: Value): unknown[] | undefined };
}

/** The pragma alone would not make this connection load a schema that another has changed. */
const SCHEMA_VERSION = 'select schema_version from pragma_schema_version, sqlite_master limit 1';

const BUSY = 5;
const SYNCHRONOUS_FULL = 2;

/** Whether another connection holds the lock. */
export function isBusy(error: unknown): boolean {
  const { code, errcode } = error as { code?: unknown; errcode?: number };
  return String(code).startsWith('SQLITE_BUSY') || (errcode !== undefined && (errcode & 0xff) === BUSY);
}

export class Sqlite {
  private readonly statements = new Map<string, Prepared>();
  private schemaVersion: unknown;

  constructor(private readonly handle: SqliteHandle) {}

  prepared(sql: string): Prepared {
    let prepared = this.statements.get(sql);
    if (!prepared) {
      this.statements.set(sql, (prepared = this.handle.prepare(sql) as Prepared));
      prepared.setReturnArrays?.(false);
    }
    return prepared;
  }

  /**
   * A fast lookup, for the reads of every API call. better-sqlite3 returns a row as an array in half the time of an
   * object.
   */
  finder(sql: string): (key: Value) => Row | undefined {
    const select = this.prepared(sql);
    const asList = select.raw?.();
    if (!asList) return (key) => select.get(key);
    const names = asList.columns().map(({ name }) => name);
    return (key) => {
      const values = asList.get(key);
      if (!values) return undefined;
      const row: Record<string, unknown> = {};
      for (let index = 0; index < names.length; index++) row[names[index] as string] = values[index];
      return row;
    };
  }

  all({ sql, values }: Statement): Row[] {
    return this.prepared(sql).all(...values);
  }

  /** node:sqlite's `all` goes by the columns that a table had when the statement was prepared. */
  select(given: Statement): Row[] {
    const version = this.prepared(SCHEMA_VERSION).get()?.schema_version;
    if (version !== this.schemaVersion) this.statements.clear();
    this.schemaVersion = version;
    return this.all(given);
  }

  run({ sql, values }: Statement): number {
    return Number(this.prepared(sql).run(...values).changes);
  }

  exec(sql: string): void {
    this.handle.exec(sql);
  }

  inTransaction(): boolean {
    const known = this.handle.inTransaction ?? this.handle.isTransaction;
    if (known !== undefined) return known;
    // Before Node 22.16, node:sqlite has no such property, so the only way to know is to try to begin a transaction.
    try {
      this.exec('begin; commit');
      return false;
    } catch (error) {
      if ((error as Error).message.includes('within a transaction')) return true;
      throw error;
    }
  }

  /** An open iterator holds the handle to an old state of the database, as a transaction does. */
  isHeldByApp(): boolean {
    return this.inTransaction() || this.isIterating();
  }

  /**
   * Both drivers reveal an open iterator only through an error. better-sqlite3 refuses to execute anything. For
   * node:sqlite, SQLite itself refuses a vacuum, which otherwise fails on its missing file name before it has done
   * anything.
   */
  private isIterating(): boolean {
    try {
      if (this.handle.inTransaction === undefined) this.prepared('vacuum into null').run();
      else this.exec('');
    } catch (error) {
      const { message } = error as Error;
      if (/busy executing a query|statements in progress/.test(message)) return true;
      if (!message.includes('non-text filename')) throw error;
    }
    return false;
  }

  /** SQLite waits for a lock with the event loop stopped. The setting is the app's, so it is put back. */
  withoutWaiting<T>(work: () => T): T {
    const busyTimeout = Number(this.prepared('pragma busy_timeout').get()?.timeout);
    if (busyTimeout === 0) return work();
    this.exec('pragma busy_timeout = 0');
    try {
      return work();
    } finally {
      this.exec(`pragma busy_timeout = ${busyTimeout}`);
    }
  }

  /** With write-ahead logging, a commit does not usually wait for the disk. macOS needs both settings. */
  durably<T>(work: () => T): T {
    const [level, flush] = ['synchronous', 'fullfsync'].map((name) =>
      Number(this.prepared(`pragma ${name}`).get()?.[name]),
    ) as [number, number];
    this.exec(`pragma synchronous = ${Math.max(level, SYNCHRONOUS_FULL)}; pragma fullfsync = 1`);
    try {
      return work();
    } finally {
      this.exec(`pragma synchronous = ${level}; pragma fullfsync = ${flush}`);
    }
  }

  /** Synchronous, so that none of the app's statements on this handle can land inside the transaction. */
  transact<T>(work: () => T): T {
    this.withoutWaiting(() => this.prepared('begin immediate').run());
    try {
      const result = work();
      this.prepared('commit').run();
      return result;
    } finally {
      if (this.inTransaction()) this.exec('rollback');
    }
  }
}
