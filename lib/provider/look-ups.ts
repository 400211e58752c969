import { identityOf } from '../http/door';
import { recordOf } from '../http/record';
import { digestOf } from '../protocol/secrets';
import type { Found, LookUps } from '../verify/look-ups';
import type { LookedUp, Observer } from '../verify/observer';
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
export function createLookUps<User>(
  context: Context,
  findUser: (userId: string) => Found<User>,
  observer: Observer,
): LookUps<Consumer, User> {
  /** A wrapper in JavaScript may pass no context on. */
  const noteOn = (call: { req?: object } | undefined): LookedUp =>
    call?.req ? (recordOf(identityOf(call.req)).lookedUp ??= { observer }) : { observer };

  return {
    async findConsumer(key, call) {
      const note = noteOn(call);
      const record = await context.store.consumers.find(key);
      if (!record || record.disabled) return undefined;
      const { secret, publicKey, signatureMethods } = record;
      const previousSecret = hasPassed(record.previousSecretExpiresAt, context.now())
        ? null
        : record.previousSecret;
      const consumer = (note.consumer = withoutSecrets(record));
      // Anybody who knows the key can sign with an empty secret.
      const { flows, needsToken } = (note.limits = { flows: consumer.flows, needsToken: secret === '' });
      return { consumer, secret, previousSecret, publicKey, signatureMethods, flows, needsToken };
    },
    async findRequestToken(token, call) {
      noteOn(call);
      const grant = await context.store.grants.find(digestOf(token));
      if (grant?.stage !== 'pending' && grant?.stage !== 'approved') return undefined;
      return { secret: grant.secret, consumerKey: grant.consumerKey, expiresAt: grant.tokenExpiresAt };
    },
    async findAccessToken(token, call) {
      const [note, { consumer }] = [noteOn(call), call];
      const grant = await context.store.grants.find(digestOf(token));
      const user = grant?.stage === 'active' && (await findUser(grant.userId as string));
      if (!user) return undefined;
      const { id, userId, secret, consumerKey, tokenExpiresAt: expiresAt, lastUsedAt } = grant;
      note.grant = { id, userId, lastUsedAt };
      // An expired token still gets as far as its renewal, but it is good for nothing else.
      const scopes = hasPassed(expiresAt, context.now()) ? [] : stillAllowed(grant.scopes, consumer, context);
      const info: GrantInfo = { consumer, scopes, grantId: id };
      return { user, secret, consumerKey, expiresAt, info };
    },
  };
}
