// A request token's life: issued, read, and checked against its verifier.
import { Refusal } from '../../protocol/problems';
import { digestOf, sameDigest } from '../../protocol/secrets';
import type { IssuedToken } from '../../express/token-exchange';
import type { GrantRecord } from '../../stores/contracts';
import { allowedCallback, callbackWithdrawn } from '../consumers/callbacks';
import type { Consumer } from '../consumers/consumer';
import { enabledConsumer } from '../consumers/changes';
import type { Context } from '../context';
import { grantEventFields } from '../events';
import { revise } from '../revise';
import { stillAllowed } from './scopes';
import { hasPassed } from '../../support/times';
import { blankGrant, newSecret, newToken, verifierHash } from './tokens';

const MAX_WRONG_VERIFIERS = 5;

export async function issueRequestToken(
  context: Context,
  consumerKey: string,
  callbackURL: string,
  scopes: string[],
): Promise<IssuedToken> {
  const { store, events, now, requestTokenTtl } = context;
  const [token, secret, expiresAt] = [newToken(), newSecret(), now() + requestTokenTtl * 1000];
  const grant: GrantRecord = {
    ...blankGrant(consumerKey, scopes, context),
    stage: 'pending',
    origin: 'dialog',
    tokenHash: digestOf(token),
    secret,
    callbackURL,
    tokenExpiresAt: expiresAt,
    expiresAt,
  };
  await store.grants.insert(grant);
  events.emit('issued', { ...grantEventFields(grant), kind: 'request', scopes });
  return { token, secret };
}

export async function readRequestToken(
  { store, now }: Context,
  token: string,
  ...stages: GrantRecord['stage'][]
): Promise<GrantRecord> {
  const grant = await store.grants.find(digestOf(token));
  if (!grant || !stages.includes(grant.stage))
    throw new Refusal('token_rejected', 'The request token is unknown or already used. Get a new one.', {
      cause: grant ? undefined : 'token_unknown',
    });
  if (hasPassed(grant.expiresAt, now())) throw requestExpired();
  return grant;
}

export const requestExpired = (): Refusal =>
  new Refusal('token_expired', 'The request token has expired. Get a new one.');

export interface Pending {
  consumer: Consumer;
  callbackURL: string;
  scopes: string[];
}

export const pendingRequest = async (context: Context, token: string): Promise<Pending> =>
  pendingIn(context, await readRequestToken(context, token, 'pending'));

/** What the user is asked to approve. The consumer may have changed since it asked, so it is checked again. */
export async function pendingIn(context: Context, grant: GrantRecord): Promise<Pending> {
  const consumer = await enabledConsumer(context, grant.consumerKey);
  const callbackURL = allowedCallback(grant.callbackURL ?? '', consumer.callbacks, context.blockedHosts);
  if (!callbackURL) throw callbackWithdrawn();
  return { consumer, callbackURL, scopes: stillAllowed(grant.scopes, consumer, context) };
}

export async function checkVerifier(context: Context, token: string, verifier: string): Promise<boolean> {
  const grant = await readRequestToken(context, token, 'pending', 'approved');
  if (grant.verifierHash === null) return false;
  if (sameDigest(grant.verifierHash, verifierHash(token, verifier, grant.callbackURL))) return true;
  await revise(
    context.store.grants,
    () => readRequestToken(context, token, 'approved'),
    ({ wrongVerifiers }) => ({
      wrongVerifiers: wrongVerifiers + 1,
      stage: wrongVerifiers + 1 < MAX_WRONG_VERIFIERS ? ('approved' as const) : ('ended' as const),
    }),
  );
  return false;
}
