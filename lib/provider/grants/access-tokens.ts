// The ways to an access token: an exchange, a renewal, or straight from the app.
import { Refusal } from '../../protocol/problems';
import { digestOf, sameDigest } from '../../protocol/secrets';
import type { GrantRecord } from '../../stores/contracts';
import type { Context } from '../context';
import { about, type ProviderEvents } from '../events';
import { readRequestToken, type Approval } from './request-tokens';
import { revise } from '../records/revise';
import { blankGrant, hasPassed, newSecret, newToken } from './tokens';

export interface IssuedAccessToken {
  grantId: string;
  token: string;
  secret: string;
  /** Present if the provider has an `accessTokenTtl`. */
  sessionHandle: string | undefined;
  scopes: string[];
  tokenExpiresAt: number | null;
  /** When the grant ends, renewed or not. */
  expiresAt: number | null;
}

type Kind = ProviderEvents['issued']['kind'];

/** New credentials, and what they do to a grant. */
class Mint {
  private readonly token = newToken();
  private readonly secret = newSecret();
  private readonly sessionHandle: string | undefined;

  constructor(private readonly context: Context) {
    this.sessionHandle = context.accessTokenTtl === undefined ? undefined : newToken();
  }

  /** For a grant that starts now, and lasts `lifetime` seconds. */
  start(lifetime: number | null) {
    const createdAt = this.context.now();
    const fields = this.until(lifetime === null ? null : createdAt + lifetime * 1000);
    return { ...fields, createdAt, lifetime, callbackURL: null, verifierHash: null };
  }

  until(expiresAt: number | null) {
    const { accessTokenTtl, now } = this.context;
    return {
      stage: 'active' as const,
      tokenHash: digestOf(this.token),
      secret: this.secret,
      handleHash: this.sessionHandle === undefined ? null : digestOf(this.sessionHandle),
      tokenExpiresAt:
        accessTokenTtl === undefined
          ? expiresAt
          : Math.min(now() + accessTokenTtl * 1000, expiresAt ?? Infinity),
      expiresAt,
    };
  }

  handOut(grant: GrantRecord, kind: Kind): IssuedAccessToken {
    const { token, secret, sessionHandle } = this;
    const { id: grantId, scopes, tokenExpiresAt, expiresAt } = grant;
    this.context.events.emit('issued', { ...about(grant), kind, scopes: [...scopes] });
    return { grantId, token, secret, sessionHandle, scopes: [...scopes], tokenExpiresAt, expiresAt };
  }
}

export async function exchange(context: Context, requestToken: string): Promise<IssuedAccessToken> {
  const mint = new Mint(context);
  const read = () => readRequestToken(context, requestToken, 'approved');
  return mint.handOut(
    await revise(context.store.grants, read, ({ lifetime }) => mint.start(lifetime)),
    'exchange',
  );
}

export async function renew(
  context: Context,
  token: string,
  sessionHandle: string,
): Promise<IssuedAccessToken> {
  async function read(): Promise<GrantRecord> {
    const grant = await context.store.grants.find(digestOf(token));
    if (!grant?.handleHash || !sameDigest(grant.handleHash, digestOf(sessionHandle))) {
      throw new Refusal(
        'token_rejected',
        'The session handle does not belong to this token, or has been used.',
      );
    }
    if (hasPassed(grant.expiresAt, context.now())) {
      throw new Refusal('token_expired', 'The time that the user allowed is over. Ask the user again.');
    }
    return grant;
  }
  const mint = new Mint(context);
  return mint.handOut(
    await revise(context.store.grants, read, ({ expiresAt }) => mint.until(expiresAt)),
    'renewal',
  );
}

export async function issueDirectly(
  context: Context,
  kind: 'personal' | 'xauth',
  consumerKey: string,
  { userId, scopes = [], expiresIn, metadata }: Approval,
): Promise<IssuedAccessToken> {
  const mint = new Mint(context);
  const grant = {
    ...blankGrant(consumerKey, scopes, context),
    userId,
    origin: kind,
    metadata,
    ...mint.start(expiresIn ?? null),
  };
  await context.store.grants.insert(grant);
  return mint.handOut(grant, kind);
}
