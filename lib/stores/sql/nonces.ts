import { digestOf } from '../../protocol/secrets';
import { nonceIdentity, type NonceStore } from '../../nonces/contract';
import type { Database } from './schema';

export const sqlNonces = (db: Database): NonceStore => ({
  async claim(consumerKey, key, expiresAt) {
    const result = await db
      .insertInto('oauth1_nonces')
      .values({ digest: digestOf(nonceIdentity(consumerKey, key)), expires_at: Math.ceil(expiresAt) })
      .onConflict((conflict) => conflict.doNothing())
      .executeTakeFirstOrThrow();
    return result.numInsertedOrUpdatedRows === 1n;
  },
});
