import { randomText } from '../../protocol/secrets';
import { inChunks } from '../../support/chunks';
import { batchedClaim, batchedFind } from './batch';
import {
  among,
  insertion,
  statement,
  useRecording,
  where,
  type Database,
  type Row,
  type Statement,
} from './database';
import {
  isDone,
  MIGRATION_WAIT_MS,
  migrationIsLocked,
  migrationPlan,
  notAllowedToMigrate,
  READ_VERSION,
  refuseToMigrate,
  retryWhileLocked,
  type Plan,
} from './migration-plan';
import {
  countOf,
  retryOnConflict,
  DUPLICATE,
  idleLimit,
  adapterFor,
  errnoOf,
  READ_ONLY,
  refuseReplica,
  send,
  sendFirst,
  type MysqlConnection,
  type PromisePool,
} from './mysql-connection';
import { LONG_TIMEOUT_MS, TimedPool, TIMEOUTS_UNTIL_CLOSED } from './pool';
import { REMOVED_COLUMNS } from './schema';

/** A pool of mysql2 or of mysql2/promise. */
export type MysqlHandle =
  { getConnection(): Promise<unknown> } | { promise(): { getConnection(): Promise<unknown> } };

const NO_TABLE = 1146;
const DENIED = [1044, 1142];
/** A time-out, and a deadlock. */
const LOCKED = [1205, 1213];
/** The width of the column. */
const MAX_KEY_BYTES = 1020;
const IDS_AT_ONCE = 1000;
const MIGRATION_LOCK = "concat('oauth1:', left(sha2(database(), 256), 40))";
const IS_OUR_TABLE = "table_schema = database() and table_name like 'oauth1%'";
const READ_NAMES = `select concat(table_name, '.', column_name) as name from information_schema.columns where ${IS_OUR_TABLE}
  union all select index_name from information_schema.statistics where ${IS_OUR_TABLE}`;

export async function openMysql(
  handle: MysqlHandle,
  timeout: number,
  mayMigrate: boolean,
): Promise<Database> {
  const pool = ('promise' in handle ? handle.promise() : handle) as PromisePool;
  // A callback-style pool would call a callback that we do not pass, and so crash the process.
  if (pool.getConnection.length > 0)
    throw new TypeError(
      "mysql must come from mysql2's createPool(), and not from a pool cluster or the mysql package.",
    );
  await retryWhileLocked(
    async () => migrate(await pool.getConnection(), timeout, mayMigrate),
    (error) => LOCKED.includes(errnoOf(error)),
  );

  const adapter = adapterFor(pool, timeout);
  const timed = new TimedPool(adapter, timeout);
  const read = (given: Statement, check?: (rows: Row[]) => void, within = timed): Promise<Row[]> =>
    within.run(async (connection) => {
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
    retryOnConflict(() => timed.transact(work));
  const write = (given: Statement): Promise<number> => transact((connection) => countOf(connection, given));
  /** The server commits it without us, so a process that is frozen meanwhile holds no lock. */
  const writeAutocommit = (given: Statement): Promise<number> =>
    retryOnConflict(() => timed.run(async (connection) => (await sendFirst(connection, given)).affectedRows));

  return {
    dialect: 'mysql',
    read,
    readWithLongTimeout: (given) => read(given, undefined, new TimedPool(adapter, LONG_TIMEOUT_MS)),
    // Without the index hint, MySQL would scan a small table and lock all of its rows.
    recordUse: (table, idColumn, ids, time) =>
      writeAutocommit(useRecording(`${table} force index (primary)`, among(idColumn, ids), time)),
    write,
    insertIfAbsent: (table, row) =>
      write(insertion(table, row)).then(Boolean, (error: unknown) => {
        if (errnoOf(error) === DUPLICATE) return false;
        throw error;
      }),
    removeGrants: (condition) =>
      transact(async (connection) => {
        const rows = await send(
          connection,
          where(`select ${REMOVED_COLUMNS} from oauth1_grants`, condition, 'for update'),
        );
        for (const piece of inChunks(rows, IDS_AT_ONCE)) {
          const ids = piece.map(({ id }) => id as string);
          await send(connection, where('delete from oauth1_grants', among('id', ids)));
        }
        return rows;
      }),
    removeExpired: (table, id, time, limit) =>
      writeAutocommit(
        statement(
          `delete from ${table} where expires_at <= ? order by expires_at, ${id} limit ?`,
          time,
          limit,
        ),
      ),
    unindexed: (column) => column,
    underKey: (keyId) => statement('secret like ?', `${keyId}%`),
    findConsumer: async (key) => (Buffer.byteLength(key) > MAX_KEY_BYTES ? undefined : findConsumer(key)),
    findGrant: finder('oauth1_grants', 'token_hash'),
    claimNonce: batchedClaim(async (nonces) => {
      const [batch, digests] = [randomText(16), nonces.map(({ digest }) => digest)];
      const insert = {
        sql: `insert ignore into oauth1_nonces (digest, expires_at, batch) values ${nonces.map(() => '(?, ?, ?)').join()}`,
        values: nonces.flatMap(({ digest, expiresAt }) => [digest, expiresAt, batch]),
      };
      const count = await writeAutocommit(insert);
      if (count === 0 || count === nonces.length) return count === 0 ? [] : digests;
      // MySQL has no `returning`, so the rows themselves say who stored them.
      const rows = await read(where('select digest, batch from oauth1_nonces', among('digest', digests)));
      return rows.filter((row) => row.batch === batch).map(({ digest }) => digest);
    }),
  };
}

async function migrate(connection: MysqlConnection, timeout: number, mayMigrate: boolean): Promise<void> {
  const ask = async (sql: string): Promise<unknown> =>
    Object.values((await send(connection, statement(sql)))[0] ?? {})[0];
  let version = 0;
  async function plan(): Promise<Plan> {
    const stored = await ask(READ_VERSION).catch((error: unknown) => {
      if (errnoOf(error) !== NO_TABLE) throw error;
    });
    version = Number(stored ?? 0);
    const rows = await send(connection, statement(READ_NAMES));
    return migrationPlan('mysql', { version, names: new Set(rows.map(({ name }) => name as string)) });
  }
  try {
    if (!(await ask('select database()')))
      throw new TypeError('The mysql pool needs a database among its options.');
    await sendFirst(connection);
    refuseReplica((await send(connection, statement(`select ${READ_ONLY}`)))[0]);
    if (isDone(await plan())) return;
    if (!mayMigrate) refuseToMigrate(await plan());
    const seconds = MIGRATION_WAIT_MS / 1000;
    // Both limits are needed, because MariaDB waits for InnoDB's lock while it holds the table's metadata lock.
    await send(connection, statement('set session lock_wait_timeout = 1, innodb_lock_wait_timeout = 1'));
    await send(connection, idleLimit(Math.min(timeout * TIMEOUTS_UNTIL_CLOSED, MIGRATION_WAIT_MS / 2)));
    if (Number(await ask(`select get_lock(${MIGRATION_LOCK}, ${seconds})`)) !== 1) throw migrationIsLocked();
    for (const sql of (await plan()).statements) await send(connection, statement(sql));
  } catch (error) {
    throw DENIED.includes(errnoOf(error)) ? notAllowedToMigrate('mysql', version, error) : error;
  } finally {
    // Closing the connection gives the lock back.
    connection.destroy();
  }
}
