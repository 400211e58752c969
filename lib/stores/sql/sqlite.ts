import { KEY, statement, useRecording, type Database, type Row, type Statement } from './database';
import {
  isDone,
  migrationPlan,
  READ_VERSION,
  refuseToMigrate,
  retryWhileLocked,
  type Plan,
} from './migration-plan';
import { grantRemoval, insertionIfAbsent, underKey } from './shared-statements';
import { isBusy, Sqlite, type SqliteHandle } from './sqlite-handle';
import { SqliteQueue } from './sqlite-queue';

export async function openSqlite(
  handle: SqliteHandle,
  timeout: number,
  mayMigrate: boolean,
): Promise<Database> {
  const sqlite = new Sqlite(handle);
  await migrate(sqlite, mayMigrate);
  const queue = new SqliteQueue(sqlite, timeout);

  // The store never joins the app's transaction, nor sees into it, because a rollback would undo what it has reported.
  const reading = async <T>(work: () => T): Promise<T> => (sqlite.isHeldByApp() ? queue.add(work) : work());
  const writing = <T>(work: () => T): Promise<T> => queue.add(work, { isDurable: true });

  const read = (given: Statement): Promise<Row[]> => reading(() => sqlite.select(given));

  function finder(table: string, column: string) {
    const find = sqlite.finder(`select * from ${table} where ${column} = ?`);
    return (key: string): Promise<Row | undefined> => reading(() => find(key));
  }
  const claim = sqlite.prepared(
    'insert into oauth1_nonces (digest, expires_at) values (?, ?) on conflict do nothing',
  );

  return {
    dialect: 'sqlite',
    read,
    readWithLongTimeout: read,
    recordUse(table, idColumn, ids, time) {
      // One prepared statement for any number of ids.
      const among = statement(`${idColumn} in (select value from json_each(?))`, JSON.stringify(ids));
      return queue.add(() => sqlite.run(useRecording(table, among, time)));
    },
    write: (given) => writing(() => sqlite.run(given)),
    insertIfAbsent: (table, row) => writing(() => sqlite.run(insertionIfAbsent(table, row)) === 1),
    removeGrants: (condition) => writing(() => sqlite.all(grantRemoval(condition))),
    removeExpired(table, _id, time, limit) {
      const expired = `select rowid from ${table} where expires_at <= ? limit ?`;
      return queue.add(() =>
        sqlite.run(statement(`delete from ${table} where rowid in (${expired})`, time, limit)),
      );
    },
    underKey,
    unindexed: (column) => `+${column}`,
    findConsumer: finder('oauth1_consumers', KEY),
    findGrant: finder('oauth1_grants', 'token_hash'),
    claimNonce: ({ digest, expiresAt }) =>
      queue.add(() => Number(claim.run(digest, expiresAt).changes) === 1),
  };
}

function versionOf(sqlite: Sqlite): number {
  if (!sqlite.prepared("select 1 from sqlite_master where name = 'oauth1_schema'").get()) return 0;
  return Number(sqlite.prepared(READ_VERSION).get()?.version);
}

const READ_NAMES = `select item.name || coalesce('.' || field.name, '') as name
  from (select name from sqlite_master where name like 'oauth1%') item left join pragma_table_info(item.name) field`;

async function migrate(sqlite: Sqlite, mayMigrate: boolean): Promise<void> {
  const plan = (): Plan =>
    migrationPlan('sqlite', {
      version: versionOf(sqlite),
      names: new Set(sqlite.all(statement(READ_NAMES)).map(({ name }) => name as string)),
    });
  function attempt(): void {
    // The version is checked before anything is written, even the journal mode.
    const isBehind = !isDone(plan());
    if (isBehind && !mayMigrate) refuseToMigrate(plan());
    sqlite.exec('pragma journal_mode = wal');
    sqlite.exec('pragma foreign_keys = on');
    if (!isBehind) return;
    sqlite.transact(() => {
      for (const sql of plan().statements) sqlite.exec(sql);
    });
  }
  await retryWhileLocked(
    () => {
      sqlite.withoutWaiting(attempt);
    },
    isBusy,
    20,
  );
}
