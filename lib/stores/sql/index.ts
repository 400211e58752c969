import { Kysely } from 'kysely';
import { aCount, checkOptions, rule, withMethod } from '../../support/options';
import type { Store } from '../contracts';
import { DEFAULT_TIMEOUT_MS } from '../deadline';
import { sqlConsumers } from './consumers';
import { sqlGrants } from './grants';
import { KeyRing } from './key-ring';
import { checkKeys, reencrypt } from './key-rotation';
import { sqlNonces } from './nonces';
import { openPostgres, type PostgresHandle } from './postgres';
import { prune } from './prune';
import type { Tables } from './schema';
import { openSqlite, type SqliteHandle } from './sqlite';

export type SqlStoreOptions = (
  { sqlite: SqliteHandle; postgres?: undefined } | { postgres: PostgresHandle; sqlite?: undefined }
) & {
  /** 32 bytes each, raw or in base64; newest first. */
  encryptionKeys: readonly (string | Uint8Array)[];
  /** Milliseconds to wait for PostgreSQL. Default: 2000. */
  timeout?: number | undefined;
};

export interface SqlStore extends Store {
  /** Brings every secret under the first key, and says how many records it changed. Safe beside live traffic. */
  reencrypt(): Promise<number>;
}

const RULES = {
  sqlite: withMethod('prepare'),
  postgres: withMethod('connect'),
  encryptionKeys: rule('a list of one or more keys', (keys) => Array.isArray(keys) && keys.length > 0),
  timeout: aCount,
};

/**
 * Opens a store in the app's database, and creates or upgrades its tables. The app closes the database.
 *
 * @example const store = await createSqlStore({ sqlite: new Database('oauth.db'), encryptionKeys: [key] });
 */
export async function createSqlStore(options: SqlStoreOptions): Promise<SqlStore> {
  checkOptions('createSqlStore', options, RULES, { required: ['encryptionKeys'] });
  if (Boolean(options.sqlite) === Boolean(options.postgres))
    throw new TypeError('createSqlStore needs either sqlite or postgres.');
  const ring = new KeyRing(options.encryptionKeys);
  const dialect = await (options.sqlite
    ? openSqlite(options.sqlite)
    : openPostgres(options.postgres, options.timeout ?? DEFAULT_TIMEOUT_MS));
  const db = new Kysely<Tables>({ dialect });
  await checkKeys(db, ring);
  const store: SqlStore = {
    consumers: sqlConsumers(db, ring),
    grants: sqlGrants(db, ring),
    nonces: sqlNonces(db),
    prune: (now) => prune(db, now),
    reencrypt: () => reencrypt(db, ring, store),
  };
  return store;
}
