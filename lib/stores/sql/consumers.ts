import { registerBulk } from '../bulk';
import { CONSUMER_EXTRAS, type ConsumerRecord, type ConsumerStore } from '../contracts';
import {
  amongMany,
  cannotBeStored,
  withOptionalColumns,
  conditionOf,
  extrasOf,
  KEY,
  numberOrNull,
  replacement,
  statement,
  where,
  type Columns,
  type Database,
  type Row,
} from './database';
import type { KeyRing } from './key-ring';
import { readListedRows, type Opener } from './unreadable';
import { sqlUsage, useColumns } from './usage';

const TABLE = 'oauth1_consumers';

const withEarlierSecrets = (consumer: ConsumerRecord, convert: (secret: string) => string): ConsumerRecord =>
  consumer.earlierSecrets
    ? {
        ...consumer,
        earlierSecrets: consumer.earlierSecrets.map((one) => ({ ...one, secret: convert(one.secret) })),
      }
    : consumer;

const rowOf = (consumer: ConsumerRecord, ring: KeyRing): Columns => ({
  [KEY]: consumer.key,
  revision: consumer.revision,
  owner_id: consumer.ownerId,
  name: consumer.name,
  site: consumer.site,
  callbacks: JSON.stringify(consumer.callbacks),
  scopes: JSON.stringify(consumer.scopes),
  signature_methods: consumer.signatureMethods && JSON.stringify(consumer.signatureMethods),
  public_key: consumer.publicKey,
  disabled: Number(consumer.disabled),
  secret: ring.seal(consumer.secret, ['consumer', consumer.key]),
  previous_secret:
    consumer.previousSecret === null ? null : ring.seal(consumer.previousSecret, ['previous', consumer.key]),
  previous_secret_expires_at: consumer.previousSecretExpiresAt,
  created_at: consumer.createdAt,
  extras: extrasOf(
    withEarlierSecrets(consumer, (secret) => ring.seal(secret, ['previous', consumer.key])),
    CONSUMER_EXTRAS,
  ),
});

export function consumerOf(row: Row, ring: Opener): ConsumerRecord {
  const key = row.key as string;
  const consumer: ConsumerRecord = {
    key,
    revision: Number(row.revision),
    ownerId: row.owner_id as string | null,
    name: row.name as string,
    site: row.site as string | null,
    callbacks: JSON.parse(row.callbacks as string) as string[],
    scopes: JSON.parse(row.scopes as string) as string[],
    signatureMethods: JSON.parse(
      (row.signature_methods as string | null) ?? 'null',
    ) as ConsumerRecord['signatureMethods'],
    publicKey: row.public_key as string | null,
    disabled: Number(row.disabled) !== 0,
    secret: ring.open(row.secret as string, ['consumer', key]),
    previousSecret:
      row.previous_secret === null ? null : ring.open(row.previous_secret as string, ['previous', key]),
    previousSecretExpiresAt: numberOrNull(row.previous_secret_expires_at),
    createdAt: Number(row.created_at),
  };
  return withEarlierSecrets(withOptionalColumns(consumer, row), (sealed) =>
    ring.open(sealed, ['previous', key]),
  );
}

/**
 * `match` keeps this from replacing a different consumer that has been registered under the same key since the read.
 */
export async function replaceConsumer(
  db: Database,
  ring: KeyRing,
  next: ConsumerRecord,
  match: Columns,
): Promise<boolean> {
  return (await db.write(replacement(TABLE, rowOf(next, ring), { [KEY]: next.key, ...match }))) === 1;
}

export function sqlConsumers(db: Database, ring: KeyRing, since: number): ConsumerStore {
  async function select(
    ownerId: string | undefined,
    rest: string,
    ...more: (string | number)[]
  ): Promise<ConsumerRecord[]> {
    const rows = await db.read(
      where(`select * from ${TABLE}`, conditionOf({ owner_id: ownerId }), rest, ...more),
    );
    return readListedRows(rows, ring, consumerOf);
  }

  const store: ConsumerStore = {
    usage: sqlUsage(db, TABLE, KEY, since),
    insert: async (consumer) =>
      db.insertIfAbsent(TABLE, { ...rowOf(consumer, ring), ...useColumns(consumer) }),
    async find(key) {
      const row = typeof key !== 'string' || cannotBeStored(key) ? undefined : await db.findConsumer(key);
      return row && consumerOf(row, ring);
    },
    list: async (ownerId) => (cannotBeStored(ownerId) ? [] : select(ownerId, 'order by created_at')),
    page: async (ownerId, { after, limit }) =>
      cannotBeStored(ownerId, after)
        ? []
        : select(ownerId, `and ${KEY} > ? order by ${KEY} limit ?`, after, limit),
    replace: (next) => replaceConsumer(db, ring, next, { created_at: next.createdAt }),
    remove: async (key) =>
      !cannotBeStored(key) && (await db.write(statement(`delete from ${TABLE} where ${KEY} = ?`, key))) === 1,
  };
  return registerBulk(store, {
    find: async (keys) =>
      readListedRows(
        await db.read(where(`select * from ${TABLE}`, amongMany(db, KEY, keys))),
        ring,
        consumerOf,
      ),
  });
}
