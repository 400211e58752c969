// Statements and transactions on a MySQL connection, whatever its settings are and whoever used it last.
// Text is stored and sent as bytes. So it matches exactly, whatever the server's collations, character sets and
// sql_mode are.
import { withinTimerRange } from '../../support/time-limit';
import { KEY, statement, type Row, type Statement, type Value } from './database';
import { TIMEOUTS_UNTIL_CLOSED, warnOfOpenTransaction, type PoolAdapter } from './pool';

export interface MysqlConnection {
  query(options: object): Promise<[unknown, ...unknown[]]>;
  release(): void;
  destroy(): void;
}

export interface PromisePool {
  getConnection(): Promise<MysqlConnection>;
}

interface Field {
  buffer(): Buffer | null;
}

interface Outcome {
  readonly affectedRows: number;
  readonly serverStatus: number;
}

const STATUS_IN_TRANSACTION = 1;
const STATUS_AUTOCOMMIT = 2;
export const DUPLICATE = 1062;
/** A deadlock, and "Record has changed since last read" under innodb_snapshot_isolation. */
const CONFLICT_CODES = [1213, 1020];
const MAX_ATTEMPTS = 5;
/** Both are read, because Aurora's replicas set only `innodb_read_only`. */
export const READ_ONLY = '@@read_only as read_only, @@innodb_read_only as innodb_read_only';

export const errnoOf = (error: unknown): number => Number((error as { errno?: unknown }).errno);

function literalOf(value: Value | undefined): string {
  if (typeof value === 'string') return `X'${Buffer.from(value).toString('hex')}'`;
  if (value === null || Number.isSafeInteger(value)) return String(value);
  throw new TypeError('A stored number has to be a whole one.');
}

/** Sets every query option by which the app's pool could otherwise change the shape of a row. */
export async function send<Result = Row[]>(
  connection: MysqlConnection,
  { sql, values }: Statement,
): Promise<Result> {
  let count = 0;
  const [result] = await connection.query({
    sql: sql.replaceAll(KEY, '`key`').replaceAll('?', () => literalOf(values[count++])),
    rowsAsArray: false,
    nestTables: false,
    // Not field.string('utf8'), whose argument mysql2 2.3 ignores.
    typeCast: (field: Field) => field.buffer()?.toString() ?? null,
  });
  return result as Result;
}

export const countOf = async (connection: MysqlConnection, given: Statement): Promise<number> =>
  (await send<Outcome>(connection, given)).affectedRows;

/**
 * The options are spelt out, since the server's completion_type could else begin another transaction or close the
 * connection.
 */
const end = (connection: MysqlConnection, how: 'commit' | 'rollback'): Promise<unknown> =>
  send(connection, statement(`${how} and no chain no release`));

/**
 * The first statement on a connection from the pool. A transaction that the app has left open could show an old
 * snapshot, and would keep our changes uncommitted. So it is rolled back, and the statement is sent again. The
 * driver tells of a transaction only after a statement that returns no rows.
 */
export async function sendFirst(connection: MysqlConnection, given = statement('do 0')): Promise<Outcome> {
  const outcome = await send<Outcome>(connection, given);
  if (!(outcome.serverStatus & STATUS_AUTOCOMMIT))
    throw new Error(
      'The mysql pool needs autocommit, or a read could miss a revocation. Give the store a pool of its own.',
    );
  if (!(outcome.serverStatus & STATUS_IN_TRANSACTION)) return outcome;
  await end(connection, 'rollback');
  warnOfOpenTransaction();
  return send<Outcome>(connection, given);
}

/** `row` has the columns of READ_ONLY. No other sign of a replica can be seen without privileges. */
export function refuseReplica(row: Row | undefined): void {
  if (row && ![row.read_only, row.innodb_read_only].every((value) => value === '0' || value === 'OFF'))
    throw new Error(
      'The mysql pool leads to a read-only server. A replica could miss a revocation, so connect it to the primary.',
    );
}

/** The server closes a connection that is silent for this long, and so frees the locks of a frozen process. */
export const idleLimit = (milliseconds: number): Statement =>
  statement('set session wait_timeout = ?', Math.ceil(withinTimerRange(milliseconds) / 1000));

/** InnoDB settles a race by rolling one side back, which may then simply try again. */
export async function retryOnConflict<T>(work: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (!CONFLICT_CODES.includes(errnoOf(error)) || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

/** The `wait_timeout` that a connection had before our transaction. */
const originalWaitTimeout = new WeakMap<MysqlConnection, number>();

export const adapterFor = (pool: PromisePool, timeout: number): PoolAdapter<MysqlConnection> => ({
  server: 'MySQL',
  async connect() {
    const connection = await pool.getConnection();
    return {
      query: connection,
      release: (isReusable) => {
        connection[isReusable ? 'release' : 'destroy']();
      },
    };
  },
  async begin(connection) {
    const [settings] = await send(connection, statement(`select ${READ_ONLY}, @@wait_timeout as seconds`));
    // The server itself lets an administrator write to a replica.
    refuseReplica(settings);
    originalWaitTimeout.set(connection, Number(settings?.seconds));
    await sendFirst(connection, idleLimit(timeout * TIMEOUTS_UNTIL_CLOSED));
    await send(connection, statement('start transaction'));
  },
  async end(connection, how) {
    await end(connection, how);
    // Not awaited, since the outcome is known. The driver sends it before the next user's statement.
    send(
      connection,
      statement('set session wait_timeout = ?', originalWaitTimeout.get(connection) ?? null),
    ).catch(() => undefined);
  },
  isServerError: (error) => errnoOf(error) === DUPLICATE || CONFLICT_CODES.includes(errnoOf(error)),
});
