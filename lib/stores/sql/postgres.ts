// No statement has a name and no setting outlives its transaction, so that PgBouncer can be in between.
import { withinTimerRange } from '../../support/time-limit';
import { batchedClaim, batchedFind } from './batch';
import { among, KEY, statement, where, type Database, type Row, type Statement } from './database';
import {
  LONG_TIMEOUT_MS,
  TimedPool,
  TIMEOUTS_UNTIL_CLOSED,
  warnOfOpenTransaction,
  type PoolAdapter,
} from './pool';
import { codeOf, ISOLATION, type Queryable } from './postgres-client';
import { upgradeTables } from './postgres-upgrade';
import { grantRemoval, insertionIfAbsent, underKey } from './shared-statements';

interface PostgresClient extends Queryable {
  release(destroy?: boolean): void;
  on(event: 'error', listener: () => void): unknown;
}

/** A pool of pg. */
export interface PostgresHandle extends Queryable {
  connect(): Promise<PostgresClient>;
  on(event: 'error', listener: () => void): unknown;
}

interface Result {
  rows: Row[];
  rowCount: number;
}

/** What may stand in a statement as it is, with no escaping. Every token hash does, and most consumer keys. */
const PLAIN_KEY = /^[\w.-]+$/;
/** The most that an index holds, unless the text can be compressed. */
const MAX_KEY_LENGTH = 2704;
/** The transaction is too far along to change its level, or has failed. */
const IN_TRANSACTION = ['25001', '25P02'];

// pg reports a lost connection as an event too, which ends the process if nobody listens. The queries fail
// by themselves, and the pool reconnects.
const keepRunning = (): void => undefined;
const listenedTo = new WeakSet<object>();

function listenOnce(emitter: PostgresClient | PostgresHandle): void {
  if (!listenedTo.has(emitter)) emitter.on('error', keepRunning);
  listenedTo.add(emitter);
}

/** In hex, so that nothing in the text needs escaping. */
const literalOf = (text: string): string =>
  PLAIN_KEY.test(text)
    ? `'${text}'`
    : `convert_from(decode('${Buffer.from(text).toString('hex')}', 'hex'), 'UTF8')`;

/** The server gives up a little before we do, so that its error reaches us. */
const timeLimit = (milliseconds: number): string =>
  `set local statement_timeout = ${Math.max(1, Math.floor(withinTimerRange(milliseconds) * 0.9))}`;

/** A node that vanishes before its commit would keep its rows locked, and so stop their revocation. */
const idleLimit = (timeout: number): string =>
  `set local idle_in_transaction_session_timeout = ${withinTimerRange(timeout * TIMEOUTS_UNTIL_CLOSED)}`;

async function connect(pool: PostgresHandle): Promise<PostgresClient> {
  const client = await pool.connect();
  listenOnce(client);
  return client;
}

/** A transaction that began before this message is the app's. */
const FIND_FAULT = `select case
  when transaction_timestamp() <> statement_timestamp() then 'open'
  when pg_is_in_recovery() then 'standby'
end as fault`;

/**
 * The first message on a connection from the pool. A transaction that the app has left open could show an old
 * snapshot, and would keep our changes uncommitted. So it is rolled back, and the message is sent again.
 */
async function sendFirst(client: Queryable, start: 'begin' | 'set transaction', rest = ''): Promise<Result> {
  const sql = `${start} ${ISOLATION}; ${FIND_FAULT}; ${rest}`;
  const attempt = () => client.query(sql) as Promise<unknown> as Promise<Result[]>;
  let results = await attempt().catch((error: unknown) => {
    if (!IN_TRANSACTION.includes(codeOf(error))) throw error;
  });
  if (!results || results[1]?.rows[0]?.fault === 'open') {
    await client.query('rollback');
    warnOfOpenTransaction();
    results = await attempt();
  }
  // This is checked each time, since a failover or a balancer can lead the pool to a standby at any moment.
  if (results[1]?.rows[0]?.fault === 'standby')
    throw new Error(
      'The postgres pool leads to a standby, which could miss a revocation. Connect it to the primary.',
    );
  return results.at(-1) as Result;
}

const adapterFor = (pool: PostgresHandle, timeout: number): PoolAdapter<Queryable> => ({
  server: 'PostgreSQL',
  async connect() {
    const client = await connect(pool);
    return {
      query: client,
      release: (isReusable) => {
        client.release(!isReusable);
      },
    };
  },
  begin: (client, left) => sendFirst(client, 'begin', `${timeLimit(left)}; ${idleLimit(timeout)}`),
  end: (client, how) => client.query(how),
  // Bad data, a constraint, or the time limit. `severity` would say so in the server's own language.
  isServerError: (error) => /^(?:2[23]...|57014)$/.test(codeOf(error)),
});

function send(client: Queryable, { sql, values }: Statement): Promise<Result> {
  let count = 0;
  return client.query(
    sql.replaceAll('?', () => `$${++count}`),
    [...values],
  ) as Promise<Result>;
}

export async function openPostgres(
  pool: PostgresHandle,
  timeout: number,
  mayMigrate: boolean,
): Promise<Database> {
  if ('connectionParameters' in pool)
    throw new TypeError('postgres must be a Pool of pg, and not a Client, on which transactions would mix.');
  listenOnce(pool);
  await upgradeTables(async (work) => {
    const client = await connect(pool);
    try {
      await sendFirst(client, 'set transaction');
      await checkIntegers(client);
      return await work(client);
    } finally {
      client.release(true);
    }
  }, mayMigrate);

  const adapter = adapterFor(pool, timeout);
  const timed = new TimedPool(adapter, timeout);
  const change = (given: Statement): Promise<Result> => timed.transact((client) => send(client, given));
  const read = (given: Statement, within = timed): Promise<Row[]> =>
    within.run(async (client, left) => {
      try {
        await adapter.begin(client, left);
        return (await send(client, given)).rows;
      } finally {
        await client.query('rollback');
      }
    });
  /**
   * A statement and its time limit make one round trip only if there are no parameters. The server
   * commits it without us, so a process that is frozen meanwhile holds no lock.
   */
  const inOneTrip = (sql: string): Promise<Result> =>
    timed.run((client, left) => sendFirst(client, 'set transaction', `${timeLimit(left)}; ${sql}`));
  /**
   * Each row is read as one JSON column, since pg spends longer on describing a row's columns than on reading the
   * row.
   */
  async function findPlain(table: string, column: string, keys: string[]): Promise<Row[]> {
    const { rows } = await inOneTrip(
      `select row_to_json(found)::text as json from ${table} found where ${column} = any('{"${keys.join('","')}"}')`,
    );
    return rows.map(({ json }) => JSON.parse(json as string) as Row);
  }
  const finder = (table: string, column: string) =>
    batchedFind(
      column,
      (keys) =>
        keys.every((key) => PLAIN_KEY.test(key))
          ? findPlain(table, column, keys)
          : read(where(`select * from ${table}`, among(column, keys))),
      // Such as a character that the database's encoding lacks.
      (error) => codeOf(error).startsWith('22'),
    );
  const findConsumer = finder('oauth1_consumers', 'key');
  // An earlier release may have stored a key that is longer than MAX_KEY_LENGTH.
  const [stored] = (await inOneTrip('select max(octet_length(key)) as length from oauth1_consumers')).rows;
  const longestKey = Math.max(MAX_KEY_LENGTH, Number(stored?.length));

  return {
    dialect: 'postgres',
    read,
    readWithLongTimeout: (given) => read(given, new TimedPool(adapter, LONG_TIMEOUT_MS)),
    async recordUse(table, id, ids, time) {
      const update = `update ${table} set last_used_at = ${time}`;
      const due = (some: readonly string[]): string =>
        `${id} in (${some.map(literalOf).join()}) and coalesce(last_used_at, 0) < ${time}`;
      // A locked row is waited for by itself, with no other lock held, so that this is never part of a deadlock.
      const free = `select ${id} from ${table} where ${due(ids)} for no key update skip locked`;
      const { rows: locked } = await inOneTrip(
        `${update} where ${id} = any(array(${free})); select ${id} from ${table} where ${due(ids)}`,
      );
      for (const row of locked) await inOneTrip(`${update} where ${due([row[id] as string])}`);
    },
    write: async (given) => (await change(given)).rowCount,
    async insertIfAbsent(table, row) {
      if (String(row[KEY] ?? '').length > longestKey)
        throw new RangeError(`A consumer key may have at most ${longestKey} characters.`);
      return (await change(insertionIfAbsent(table, row))).rowCount === 1;
    },
    removeGrants: async (condition) => (await change(grantRemoval(condition))).rows,
    async removeExpired(table, id, time, limit) {
      const expired = `select ${id} from ${table} where expires_at <= ${time} limit ${limit} for update skip locked`;
      return (await inOneTrip(`delete from ${table} where ${id} = any(array(${expired}))`)).rowCount;
    },
    underKey,
    unindexed: (column) => column,
    findConsumer: async (key) => (key.length > longestKey ? undefined : findConsumer(key)),
    findGrant: finder('oauth1_grants', 'token_hash'),
    claimNonce: batchedClaim(async (nonces) => {
      // These are our own digests and integers.
      const rows = nonces.map(({ digest, expiresAt }) => `('${digest}', ${expiresAt})`).join();
      const insert = `insert into oauth1_nonces (digest, expires_at) values ${rows} on conflict do nothing returning digest`;
      return (await inOneTrip(insert)).rows.map(({ digest }) => digest);
    }),
  };
}

/** A time that is read wrongly would keep an expired token alive. */
async function checkIntegers(client: Queryable): Promise<void> {
  const time = 1_800_000_000_255;
  const { rows } = await send(client, statement('select ?::bigint as time', time));
  if (Number(rows[0]?.time) === time) return;
  throw new TypeError(
    'The postgres pool reads a bigint wrongly. Give the store one without `binary`, and without such a type parser.',
  );
}
