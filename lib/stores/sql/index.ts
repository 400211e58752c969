import { aBoolean, aCount, aFunction, checkOptions, rule, withMethod } from '../../support/options';
import type { Store } from '../contracts';
import { DEFAULT_TIMEOUT_MS } from '../deadline';
import { sqlConsumers } from './consumers';
import type { Database } from './database';
import { sqlGrants } from './grants';
import { KeyRing } from './key-ring';
import { checkKeys, reencrypt } from './key-rotation';
import { openMysql, type MysqlHandle } from './mysql';
import { prune, sqlNonces } from './nonces';
import { sqlNotes } from './notes';
import { openPostgres, type PostgresHandle } from './postgres';
import { openSqlite } from './sqlite';
import type { SqliteHandle } from './sqlite-handle';
import { recordingSince } from './usage';

export { schemaSql } from './migration-plan';

export type SqlStoreOptions = (
  | { sqlite: SqliteHandle; postgres?: undefined; mysql?: undefined }
  | { postgres: PostgresHandle; sqlite?: undefined; mysql?: undefined }
  | { mysql: MysqlHandle; sqlite?: undefined; postgres?: undefined }
) & {
  /** 32 bytes each, raw or in base64; newest first. */
  encryptionKeys: readonly (string | Uint8Array)[];
  /** Milliseconds to wait for the database. Default: 2000, and 5000 for SQLite's lock. */
  timeout?: number | undefined;
  /** With `false`, a start on missing or old tables fails with the SQL to run. Default: it runs that SQL itself. */
  migrate?: boolean | undefined;
  /** The strategy's clock, if it has one of its own. */
  now?: (() => number) | undefined;
};

export interface SqlStore extends Store {
  /**
   * Encrypts every secret with the first key, and returns how many records it changed. Safe beside live traffic. If
   * some cannot be decrypted, it does the others and then rejects with their names.
   */
  reencrypt(): Promise<number>;
}

const SQLITE_TIMEOUT_MS = 5000;

const RULES = {
  sqlite: withMethod('prepare'),
  postgres: withMethod('connect'),
  mysql: rule("a pool, from mysql2's createPool()", (pool) => withMethod('getConnection').accepts(pool)),
  encryptionKeys: rule('a list of one or more keys', (keys) => Array.isArray(keys) && keys.length > 0),
  timeout: aCount,
  migrate: aBoolean,
  now: aFunction,
};

function open({ sqlite, postgres, mysql, timeout, migrate = true }: SqlStoreOptions): Promise<Database> {
  if (sqlite) return openSqlite(sqlite, timeout ?? SQLITE_TIMEOUT_MS, migrate);
  return postgres
    ? openPostgres(postgres, timeout ?? DEFAULT_TIMEOUT_MS, migrate)
    : openMysql(mysql, timeout ?? DEFAULT_TIMEOUT_MS, migrate);
}

/**
 * Opens a store in the app's database, and creates or upgrades its tables. The app closes the database.
 *
 * @example const store = await createSqlStore({ sqlite: new Database(file), encryptionKeys: [key] });
 */
export async function createSqlStore(options: SqlStoreOptions): Promise<SqlStore> {
  checkOptions('createSqlStore', options, RULES, { required: ['encryptionKeys'] });
  if ([options.sqlite, options.postgres, options.mysql].filter(Boolean).length !== 1)
    throw new TypeError('createSqlStore needs either sqlite or postgres or mysql.');
  const ring = new KeyRing(options.encryptionKeys);
  const db = await open(options);
  await checkKeys(db, ring);
  const now = options.now ?? (() => Date.now());
  const since = await recordingSince(db, Math.floor(now()));
  const store: SqlStore = {
    consumers: sqlConsumers(db, ring, since),
    grants: sqlGrants(db, ring, since),
    notes: sqlNotes(db),
    nonces: sqlNonces(db, now),
    prune: (time) => prune(db, time),
    reencrypt: () => reencrypt(db, ring, store),
  };
  return store;
}
