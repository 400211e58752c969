import { digestOf } from '../protocol/secrets';
import type { Found, LookUps } from '../verify/look-ups';
import { withoutSecrets, type Consumer } from './consumers';
import type { Context } from './context';
import { stillAllowed } from './scopes';
import { hasPassed } from './tokens';

/** `req.authInfo` behind a provider's TokenStrategy. */
export interface GrantInfo {
  consumer: Consumer;
  scopes: string[];
  grantId: string;
}

/** Nothing is cached, so a revocation counts from the next request, on every node. */
export const createLookUps = <User>(
  context: Context,
  findUser: (userId: string) => Found<User>,
): LookUps<Consumer, User> => ({
  async findConsumer(key) {
    const record = await context.store.consumers.find(key);
    if (!record || record.disabled) return undefined;
    const { secret, publicKey, signatureMethods } = record;
    const previousSecret = hasPassed(record.previousSecretExpiresAt, context.now())
      ? null
      : record.previousSecret;
    return { consumer: withoutSecrets(record), secret, previousSecret, publicKey, signatureMethods };
  },
  async findRequestToken(token) {
    const grant = await context.store.grants.find(digestOf(token));
    if (grant?.stage !== 'pending' && grant?.stage !== 'approved') return undefined;
    return { secret: grant.secret, consumerKey: grant.consumerKey, expiresAt: grant.tokenExpiresAt };
  },
  async findAccessToken(token, { consumer }) {
    const grant = await context.store.grants.find(digestOf(token));
    const user = grant?.stage === 'active' && (await findUser(grant.userId as string));
    if (!user) return undefined;
    const info: GrantInfo = {
      consumer,
      // An expired token still gets as far as its renewal, but it is good for nothing else.
      scopes: hasPassed(grant.tokenExpiresAt, context.now())
        ? []
        : stillAllowed(grant.scopes, consumer, context),
      grantId: grant.id,
    };
    const { id: grantId, userId, secret, consumerKey, tokenExpiresAt: expiresAt, lastUsedAt } = grant;
    // The last three are for the `accepted` event and the record of use.
    return { user, secret, consumerKey, expiresAt, info, grantId, userId, lastUsedAt };
  },
});
