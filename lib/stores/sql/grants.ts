import type { Insertable, Selectable } from 'kysely';
import type { GrantFilter, GrantRecord, GrantStore } from '../contracts';
import type { Binding, KeyRing } from './key-ring';
import { holdsNul, numberOrNull, type Database, type Tables } from './schema';

type Table = Tables['oauth1_grants'];

const bindingOf = (row: Pick<Table, 'id' | 'token_hash' | 'consumer_key' | 'user_id'>): Binding => [
  'grant',
  row.id,
  row.token_hash,
  row.consumer_key,
  row.user_id,
];

function rowOf(grant: GrantRecord, ring: KeyRing): Insertable<Table> {
  const row = {
    id: grant.id,
    revision: grant.revision,
    consumer_key: grant.consumerKey,
    stage: grant.stage,
    token_hash: grant.tokenHash,
    token_expires_at: grant.tokenExpiresAt,
    scopes: JSON.stringify(grant.scopes),
    user_id: grant.userId,
    callback_url: grant.callbackURL,
    verifier_hash: grant.verifierHash,
    wrong_verifiers: grant.wrongVerifiers,
    handle_hash: grant.handleHash,
    lifetime: grant.lifetime,
    expires_at: grant.expiresAt,
    created_at: grant.createdAt,
  };
  return { ...row, secret: ring.seal(grant.secret, bindingOf(row)) };
}

export const grantOf = (row: Selectable<Table>, ring: KeyRing): GrantRecord => ({
  id: row.id,
  revision: row.revision,
  consumerKey: row.consumer_key,
  stage: row.stage,
  tokenHash: row.token_hash,
  secret: ring.open(row.secret, bindingOf(row)),
  tokenExpiresAt: numberOrNull(row.token_expires_at),
  scopes: JSON.parse(row.scopes) as string[],
  userId: row.user_id,
  callbackURL: row.callback_url,
  verifierHash: row.verifier_hash,
  wrongVerifiers: row.wrong_verifiers,
  handleHash: row.handle_hash,
  lifetime: numberOrNull(row.lifetime),
  expiresAt: numberOrNull(row.expires_at),
  createdAt: Number(row.created_at),
});

const columnsOf = ({ id, userId, consumerKey }: GrantFilter) => ({
  id,
  user_id: userId,
  consumer_key: consumerKey,
});

const matchesNothing = ({ id, userId, consumerKey }: GrantFilter): boolean =>
  holdsNul(id, userId, consumerKey);

export function sqlGrants(db: Database, ring: KeyRing): GrantStore {
  const all = db.selectFrom('oauth1_grants').selectAll();
  return {
    async insert(grant) {
      await db.insertInto('oauth1_grants').values(rowOf(grant, ring)).execute();
    },
    async find(tokenHash) {
      const row = await all.where('token_hash', '=', tokenHash).executeTakeFirst();
      return row && grantOf(row, ring);
    },
    async list(filter) {
      if (matchesNothing(filter)) return [];
      const rows = await all
        .where((where) => where.and(columnsOf(filter)))
        .orderBy('created_at')
        .execute();
      return rows.map((row) => grantOf(row, ring));
    },
    async page(filter, { after, limit }) {
      if (matchesNothing(filter) || holdsNul(after)) return [];
      const query = all.where((where) => where.and(columnsOf(filter))).where('id', '>', after);
      return (await query.orderBy('id').limit(limit).execute()).map((row) => grantOf(row, ring));
    },
    async replace(next) {
      const { id, ...columns } = rowOf(next, ring);
      const update = db.updateTable('oauth1_grants').set(columns).where('id', '=', id);
      return (
        (await update.where('revision', '=', next.revision - 1).executeTakeFirstOrThrow()).numUpdatedRows ===
        1n
      );
    },
    async remove(filter) {
      if (matchesNothing(filter)) return [];
      return db
        .deleteFrom('oauth1_grants')
        .where((where) => where.and(columnsOf(filter)))
        .returning(['id', 'consumer_key as consumerKey', 'user_id as userId', 'stage'])
        .execute();
    },
  };
}
