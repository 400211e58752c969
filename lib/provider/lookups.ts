import { identityOf } from '../http/adapters/receive';
import { stateOf } from '../http/state';
import { digestOf } from '../protocol/secrets';
import type { GrantRecord, Metadata } from '../stores/contracts';
import type { FoundRequestToken, Lookups } from '../verify/lookups';
import type { LookedUp, Observer } from '../verify/observer';
import { withoutSecrets, type Consumer } from './consumers/consumer';
import { earlierSecretsOf } from './consumers/earlier-secrets';
import type { Context } from './context';
import { grantEventFields } from './events';
import { endOfToken } from './tombstones';
import { grantExpired } from './grants/access-tokens';
import { stillAllowed } from './grants/scopes';
import { hasPassed } from '../support/times';
import { tenantsOfUser, type Tenant } from './tenants';

/** `req.authInfo` behind a provider's TokenStrategy. */
export interface GrantInfo {
  consumer: Consumer;
  scopes: string[];
  grantId: string;
  tenantId: string | null;
  /** The grant's metadata. */
  metadata: Metadata;
}

type LookupRecorder = (call: { req?: object } | undefined) => LookedUp;

/**
 * Keeps what the lookups find in the request's state. An app's wrapper around a lookup may not pass the request on.
 */
export const lookupRecorder =
  (observer: Observer): LookupRecorder =>
  (call) =>
    call?.req ? (stateOf(identityOf(call.req)).lookedUp ??= { observer }) : { observer };

/** Nothing is cached, so a revocation counts from the next request, on every node. */
export function createLookups(context: Context, lookedUpFor: LookupRecorder): Lookups<Consumer, unknown> {
  const { store, now, findUser } = context;

  async function noteMissing(note: LookedUp, tokenHash: string, consumerKey: string): Promise<undefined> {
    const end = await endOfToken(context, tokenHash);
    if (end?.grantId) note.named = { grantId: end.grantId, userId: null };
    // Its secret is gone, so the signature cannot be checked first.
    if (end?.reason === 'expired' && end.consumerKey === consumerKey) throw grantExpired();
    note.cause = !end
      ? 'token_unknown'
      : end.reason === 'revoked'
        ? 'token_revoked'
        : 'token_of_other_consumer';
    return undefined;
  }

  function tokenOf({ secret, consumerKey, tokenExpiresAt }: GrantRecord, note: LookedUp): FoundRequestToken {
    if (note.consumer && note.consumer.key !== consumerKey) note.cause = 'token_of_other_consumer';
    return { secret, consumerKey, expiresAt: tokenExpiresAt };
  }

  return {
    async findConsumer(key, call) {
      const note = lookedUpFor(call);
      const record = await store.consumers.find(key);
      if (!record || record.disabled) {
        note.cause = record ? 'consumer_disabled' : 'consumer_unknown';
        return undefined;
      }
      const { secret, publicKey, signatureMethods } = record;
      const earlier = earlierSecretsOf(record, now());
      const previousSecret = earlier.length > 0 ? earlier.map((one) => one.secret) : null;
      if (earlier[0]?.isSuperseded) note.settledSecret = secret;
      const consumer = (note.consumer = withoutSecrets(record, now()));
      const { flows, timestampWindow } = consumer;
      note.limits = { flows, timestampWindow, earlierWindows: record.earlierWindows };
      return Object.assign({ consumer, secret, previousSecret, publicKey, signatureMethods }, note.limits);
    },
    async findRequestToken(token, call) {
      const [note, tokenHash] = [lookedUpFor(call), digestOf(token)];
      const grant = await store.grants.find(tokenHash);
      if (grant) note.named = grantEventFields(grant);
      return grant?.stage === 'pending' || grant?.stage === 'approved'
        ? tokenOf(grant, note)
        : noteMissing(note, tokenHash, call.consumerKey);
    },
    async findAccessToken(token, call) {
      const [note, tokenHash, { consumer }] = [lookedUpFor(call), digestOf(token), call];
      const grant = await store.grants.find(tokenHash);
      if (grant) note.named = grantEventFields(grant);
      if (grant?.stage !== 'active') return noteMissing(note, tokenHash, call.consumerKey);
      const user = await findUser(grant.userId as string);
      if (!user) {
        note.cause = 'user_unknown';
        return undefined;
      }
      const { id, userId, tenantId, expiresAt, lastUsedAt } = grant;
      const isMember = (tenant: Tenant): boolean => tenant.id === tenantId;
      if (
        tenantId !== undefined &&
        context.tenantsOf &&
        !(await tenantsOfUser(context, user)).some(isMember)
      ) {
        note.cause = 'tenant_left';
        return undefined;
      }
      note.grant = { id, userId, tenantId, expiresAt, lastUsedAt };
      // An expired token still gets as far as its renewal, but it is good for nothing else.
      const scopes = hasPassed(grant.tokenExpiresAt, now())
        ? []
        : stillAllowed(grant.scopes, consumer, context);
      const info: GrantInfo = {
        consumer,
        scopes,
        grantId: id,
        tenantId: tenantId ?? null,
        metadata: grant.metadata ?? {},
      };
      return Object.assign(tokenOf(grant, note), { user, info });
    },
  };
}
