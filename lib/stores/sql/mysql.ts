// Text is stored and sent as bytes. So it matches exactly, whatever the server's collations, character sets and
// sql_mode are.
import { randomText } from '../../protocol/secrets';
import { withinTimerRange } from '../../support/time-limit';
import { batchedClaim, batchedFind } from './batch';
import {
  among,
  insertion,
  KEY,
  statement,
  where,
  type Database,
  type Row,
  type Statement,
  type Value,
} from './database';
import {
  MIGRATION_PATIENCE_MS,
  migrationIsLocked,
  migrationPlan,
  notAllowedToMigrate,
  READ_VERSION,
} from './migration-plan';
import { TimedPool, TIMEOUTS_UNTIL_CLOSED, warnOfOpenTransaction, type Link } from './pool';
import { REMOVED_COLUMNS } from './schema';

interface MysqlConnection {
  query(options: object): Promise<[unknown, ...unknown[]]>;
  release(): void;
  destroy(): void;
}

interface PromisePool {
  getConnection(): Promise<MysqlConnection>;
}

/** A pool of mysql2 or of mysql2/promise. */
export type MysqlHandle =
  { getConnection(): Promise<unknown> } | { promise(): { getConnection(): Promise<unknown> } };

interface Field {
  buffer(): Buffer | null;
}

interface Outcome {
  readonly affectedRows: number;
  readonly serverStatus: number;
}

const STATUS_IN_TRANSACTION = 1;
const STATUS_AUTOCOMMIT = 2;
const DUPLICATE = 1062;
/** A deadlock, and "Record has changed since last read" under innodb_snapshot_isolation. */
const LOST_RACE = [1213, 1020];
const NO_TABLE = 1146;
const DENIED = [1044, 1142];
/** The width of the column. */
const MAX_KEY_BYTES = 1020;
const MAX_ATTEMPTS = 5;
const IDS_AT_ONCE = 1000;
/** Aurora's readers have only the second. */
const READ_ONLY = '@@read_only as read_only, @@innodb_read_only as innodb_read_only';
const MIGRATION_LOCK = "concat('oauth1:', left(sha2(database(), 256), 40))";

const numberOf = (error: unknown): number => Number((error as { errno?: unknown }).errno);

function literalOf(value: Value | undefined): string {
  if (typeof value === 'string') return `X'${Buffer.from(value).toString('hex')}'`;
  if (value === null || Number.isSafeInteger(value)) return String(value);
  throw new TypeError('A stored number has to be a whole one.');
}

/** With every option by which the app's pool could change the shape of a row. */
async function send<Result = Row[]>(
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

const countOf = async (connection: MysqlConnection, given: Statement): Promise<number> =>
  (await send<Outcome>(connection, given)).affectedRows;

/** Spelt out, since the server's completion_type could else begin another transaction or close the connection. */
const end = (connection: MysqlConnection, how: 'commit' | 'rollback'): Promise<unknown> =>
  send(connection, statement(`${how} and no chain no release`));

/**
 * The first statement on a connection from the pool. A transaction that the app has left open could show an old
 * snapshot, and would keep our changes uncommitted. So it is rolled back, and the statement is sent again.
 * The driver tells of a transaction only after a statement that gives no rows.
 */
async function sendFirst(connection: MysqlConnection, given = statement('do 0')): Promise<Outcome> {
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
function refuseReplica(row: Row | undefined): void {
  if (row && ![row.read_only, row.innodb_read_only].every((value) => value === '0' || value === 'OFF'))
    throw new Error(
      'The mysql pool leads to a read-only server. A replica could miss a revocation, so connect it to the primary.',
    );
}

/** The server closes a connection that is silent for this long, and so frees the locks of a frozen process. */
const idleLimit = (milliseconds: number): Statement =>
  statement('set session wait_timeout = ?', Math.ceil(withinTimerRange(milliseconds) / 1000));

/** InnoDB settles a race by rolling one side back, which may then simply try again. */
async function despiteRaces<T>(work: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (!LOST_RACE.includes(numberOf(error)) || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

/** The `wait_timeout` that a connection had before our transaction. */
const usualPatience = new WeakMap<MysqlConnection, number>();

const linkTo = (pool: PromisePool, timeout: number): Link<MysqlConnection> => ({
  server: 'MySQL',
  async connect() {
    const connection = await pool.getConnection();
    return {
      query: connection,
      release: (isSound) => {
        connection[isSound ? 'release' : 'destroy']();
      },
    };
  },
  async begin(connection) {
    const [settings] = await send(connection, statement(`select ${READ_ONLY}, @@wait_timeout as seconds`));
    // The server itself lets an administrator write to a replica.
    refuseReplica(settings);
    usualPatience.set(connection, Number(settings?.seconds));
    await sendFirst(connection, idleLimit(timeout * TIMEOUTS_UNTIL_CLOSED));
    await send(connection, statement('start transaction'));
  },
  async end(connection, how) {
    await end(connection, how);
    // Not awaited, since the outcome is known. The driver sends it before the next user's statement.
    send(connection, statement('set session wait_timeout = ?', usualPatience.get(connection) ?? null)).catch(
      () => undefined,
    );
  },
  isAnswer: (error) => numberOf(error) === DUPLICATE || LOST_RACE.includes(numberOf(error)),
});

export async function openMysql(handle: MysqlHandle, timeout: number): Promise<Database> {
  const pool = ('promise' in handle ? handle.promise() : handle) as PromisePool;
  // It would call a callback that we do not pass, and so end the process.
  if (pool.getConnection.length > 0)
    throw new TypeError(
      "mysql must come from mysql2's createPool(), and not from a pool cluster or the mysql package.",
    );
  await migrate(await pool.getConnection(), timeout);

  const timed = new TimedPool(linkTo(pool, timeout), timeout);
  const read = (given: Statement, check?: (rows: Row[]) => void): Promise<Row[]> =>
    timed.run(async (connection) => {
      await sendFirst(connection);
      const rows = await send(connection, given);
      check?.(rows);
      return rows;
    });
  /** Each row says where it comes from, since a failover or a proxy can lead to a replica at any moment. */
  const finder = (table: string, column: string) =>
    batchedFind(column, (keys) =>
      read(where(`select *, ${READ_ONLY} from ${table}`, among(`\`${column}\``, keys)), ([row]) => {
        refuseReplica(row);
      }),
    );
  const findConsumer = finder('oauth1_consumers', 'key');
  const transact = <T>(work: (connection: MysqlConnection) => Promise<T>): Promise<T> =>
    despiteRaces(() => timed.transact(work));
  const write = (given: Statement): Promise<number> => transact((connection) => countOf(connection, given));
  /** The server commits it without us, so a process that is frozen meanwhile holds no lock. */
  const writeAlone = (given: Statement): Promise<number> =>
    despiteRaces(() => timed.run(async (connection) => (await sendFirst(connection, given)).affectedRows));

  return {
    read,
    write,
    insertIfAbsent: (table, row) =>
      write(insertion(table, row)).then(Boolean, (error: unknown) => {
        if (numberOf(error) === DUPLICATE) return false;
        throw error;
      }),
    removeGrants: (condition) =>
      transact(async (connection) => {
        const rows = await send(
          connection,
          where(`select ${REMOVED_COLUMNS} from oauth1_grants`, condition, 'for update'),
        );
        for (let start = 0; start < rows.length; start += IDS_AT_ONCE) {
          const ids = rows.slice(start, start + IDS_AT_ONCE).map(({ id }) => id as string);
          await send(connection, where('delete from oauth1_grants', among('id', ids)));
        }
        return rows;
      }),
    removeExpired: (table, id, time, limit) =>
      writeAlone(
        statement(
          `delete from ${table} where expires_at <= ? order by expires_at, ${id} limit ?`,
          time,
          limit,
        ),
      ),
    underKey: (keyId) => statement('secret like ?', `${keyId}%`),
    findConsumer: async (key) => (Buffer.byteLength(key) > MAX_KEY_BYTES ? undefined : findConsumer(key)),
    findGrant: finder('oauth1_grants', 'token_hash'),
    claimNonce: batchedClaim(async (nonces) => {
      const [batch, digests] = [randomText(16), nonces.map(({ digest }) => digest)];
      const insert = {
        sql: `insert ignore into oauth1_nonces (digest, expires_at, batch) values ${nonces.map(() => '(?, ?, ?)').join()}`,
        values: nonces.flatMap(({ digest, expiresAt }) => [digest, expiresAt, batch]),
      };
      const count = await writeAlone(insert);
      if (count === 0 || count === nonces.length) return count === 0 ? [] : digests;
      // MySQL has no `returning`, so the rows themselves say who stored them.
      const rows = await read(where('select digest, batch from oauth1_nonces', among('digest', digests)));
      return rows.filter((row) => row.batch === batch).map(({ digest }) => digest);
    }),
  };
}

async function migrate(connection: MysqlConnection, timeout: number): Promise<void> {
  const ask = async (sql: string): Promise<unknown> =>
    Object.values((await send(connection, statement(sql)))[0] ?? {})[0];
  async function plan(): Promise<string[]> {
    const version = await ask(READ_VERSION).catch((error: unknown) => {
      if (numberOf(error) !== NO_TABLE) throw error;
    });
    return migrationPlan('mysql', Number(version ?? 0));
  }
  try {
    if (!(await ask('select database()')))
      throw new TypeError('The mysql pool needs a database among its options.');
    await sendFirst(connection);
    refuseReplica((await send(connection, statement(`select ${READ_ONLY}`)))[0]);
    if ((await plan()).length === 0) return;
    const seconds = MIGRATION_PATIENCE_MS / 1000;
    await send(connection, statement('set session lock_wait_timeout = ?', seconds));
    await send(connection, idleLimit(Math.min(timeout * TIMEOUTS_UNTIL_CLOSED, MIGRATION_PATIENCE_MS / 2)));
    if (Number(await ask(`select get_lock(${MIGRATION_LOCK}, ${seconds})`)) !== 1) throw migrationIsLocked();
    for (const sql of await plan()) await send(connection, statement(sql));
  } catch (error) {
    throw DENIED.includes(numberOf(error)) ? notAllowedToMigrate('mysql', error) : error;
  } finally {
    // Closing the connection gives the lock back.
    connection.destroy();
  }
}
