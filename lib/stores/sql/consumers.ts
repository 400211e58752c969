import type { Insertable, Selectable } from 'kysely';
import type { ConsumerRecord, ConsumerStore } from '../contracts';
import type { KeyRing } from './key-ring';
import { holdsNul, numberOrNull, type Database, type Tables } from './schema';

type Table = Tables['oauth1_consumers'];

const rowOf = (consumer: ConsumerRecord, ring: KeyRing): Insertable<Table> => ({
  key: consumer.key,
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
});

export const consumerOf = (row: Selectable<Table>, ring: KeyRing): ConsumerRecord => ({
  key: row.key,
  revision: row.revision,
  ownerId: row.owner_id,
  name: row.name,
  site: row.site,
  callbacks: JSON.parse(row.callbacks) as string[],
  scopes: JSON.parse(row.scopes) as string[],
  signatureMethods: JSON.parse(row.signature_methods ?? 'null') as ConsumerRecord['signatureMethods'],
  publicKey: row.public_key,
  disabled: Boolean(row.disabled),
  secret: ring.open(row.secret, ['consumer', row.key]),
  previousSecret: row.previous_secret === null ? null : ring.open(row.previous_secret, ['previous', row.key]),
  previousSecretExpiresAt: numberOrNull(row.previous_secret_expires_at),
  createdAt: Number(row.created_at),
});

export function sqlConsumers(db: Database, ring: KeyRing): ConsumerStore {
  const all = db.selectFrom('oauth1_consumers').selectAll();
  return {
    async insert(consumer) {
      const insertion = db.insertInto('oauth1_consumers').values(rowOf(consumer, ring));
      const result = await insertion.onConflict((conflict) => conflict.doNothing()).executeTakeFirstOrThrow();
      return result.numInsertedOrUpdatedRows === 1n;
    },
    async find(key) {
      const row = holdsNul(key) ? undefined : await all.where('key', '=', key).executeTakeFirst();
      return row && consumerOf(row, ring);
    },
    async list(ownerId) {
      if (holdsNul(ownerId)) return [];
      const query = ownerId === undefined ? all : all.where('owner_id', '=', ownerId);
      return (await query.orderBy('created_at').execute()).map((row) => consumerOf(row, ring));
    },
    async page(ownerId, { after, limit }) {
      if (holdsNul(ownerId, after)) return [];
      const query = ownerId === undefined ? all : all.where('owner_id', '=', ownerId);
      const rows = await query.where('key', '>', after).orderBy('key').limit(limit).execute();
      return rows.map((row) => consumerOf(row, ring));
    },
    async replace(next) {
      const { key, ...columns } = rowOf(next, ring);
      const update = db.updateTable('oauth1_consumers').set(columns).where('key', '=', key);
      return (
        (await update.where('revision', '=', next.revision - 1).executeTakeFirstOrThrow()).numUpdatedRows ===
        1n
      );
    },
    async remove(key) {
      if (holdsNul(key)) return false;
      return (
        (await db.deleteFrom('oauth1_consumers').where('key', '=', key).executeTakeFirstOrThrow())
          .numDeletedRows === 1n
      );
    },
  };
}
