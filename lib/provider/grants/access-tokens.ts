// The ways to an access token: an exchange, a renewal, or straight from the app.
import { Refusal } from '../../protocol/problems';
import { digestOf, sameDigest } from '../../protocol/secrets';
import type { GrantRecord } from '../../stores/contracts';
import type { Context } from '../context';
import { grantEventFields, type ProviderEvents } from '../events';
import type { Approval } from './approval';
import { readRequestToken } from './request-tokens';
import { revise } from '../revise';
import { hasPassed } from '../../support/times';
import { chooseTenant } from '../tenants';
import { blankGrant, newSecret, newToken } from './tokens';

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

/** Is given the grant as it is about to be stored, and may throw to leave everything as it was. */
export type BeforeStoring = (grant: GrantRecord) => Promise<void>;

export type NamedApproval = Approval & { name?: string | undefined };

type IssueKind = ProviderEvents['issued']['kind'];

/** New credentials, and what they do to a grant. */
class NewCredentials {
  private readonly token = newToken();
  private readonly secret = newSecret();
  private readonly sessionHandle: string | undefined;

  constructor(private readonly context: Context) {
    this.sessionHandle = context.accessTokenTtl === undefined ? undefined : newToken();
  }

  /** Returns the fields of a grant that starts now, and lasts `lifetime` seconds. */
  forNewGrant(lifetime: number | null) {
    const createdAt = this.context.now();
    const fields = this.fieldsUntil(lifetime === null ? null : createdAt + lifetime * 1000);
    return { ...fields, createdAt, lifetime, callbackURL: null, verifierHash: null };
  }

  fieldsUntil(expiresAt: number | null) {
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

  async replace(
    read: () => Promise<GrantRecord>,
    change: (current: GrantRecord) => Partial<GrantRecord>,
    beforeStoring: BeforeStoring,
  ): Promise<GrantRecord> {
    return revise(this.context.store.grants, read, async (current) => {
      const next = { ...current, ...change(current) };
      await beforeStoring(next);
      return next;
    });
  }

  issue(grant: GrantRecord, kind: IssueKind): IssuedAccessToken {
    const { token, secret, sessionHandle } = this;
    const { id: grantId, scopes, tokenExpiresAt, expiresAt } = grant;
    this.context.events.emit('issued', { ...grantEventFields(grant), kind, scopes: [...scopes] });
    return { grantId, token, secret, sessionHandle, scopes: [...scopes], tokenExpiresAt, expiresAt };
  }
}

export async function exchange(
  context: Context,
  requestToken: string,
  beforeStoring: BeforeStoring,
): Promise<IssuedAccessToken> {
  const credentials = new NewCredentials(context);
  const read = () => readRequestToken(context, requestToken, 'approved');
  return credentials.issue(
    await credentials.replace(read, ({ lifetime }) => credentials.forNewGrant(lifetime), beforeStoring),
    'exchange',
  );
}

export const grantExpired = (): Refusal =>
  new Refusal('token_expired', 'The time that the user allowed is over. Ask the user again.');

export async function renew(
  context: Context,
  token: string,
  sessionHandle: string,
  beforeStoring: BeforeStoring,
): Promise<IssuedAccessToken> {
  async function read(): Promise<GrantRecord> {
    const grant = await context.store.grants.find(digestOf(token));
    if (!grant?.handleHash || !sameDigest(grant.handleHash, digestOf(sessionHandle))) {
      throw new Refusal(
        'token_rejected',
        'The session handle does not belong to this token, or has been used.',
      );
    }
    if (hasPassed(grant.expiresAt, context.now())) throw grantExpired();
    return grant;
  }
  const credentials = new NewCredentials(context);
  return credentials.issue(
    await credentials.replace(read, ({ expiresAt }) => credentials.fieldsUntil(expiresAt), beforeStoring),
    'renewal',
  );
}

export async function issueDirectly(
  context: Context,
  kind: 'personal' | 'xauth',
  consumerKey: string,
  { userId, tenantId, scopes = [], expiresIn, metadata, name }: NamedApproval,
  beforeStoring?: BeforeStoring,
): Promise<IssuedAccessToken> {
  const credentials = new NewCredentials(context);
  const grant = {
    ...blankGrant(consumerKey, scopes, context),
    userId,
    tenantId: await chooseTenant(context, userId, tenantId),
    origin: kind,
    metadata,
    name,
    ...credentials.forNewGrant(expiresIn ?? null),
  };
  await beforeStoring?.(grant);
  await context.store.grants.insert(grant);
  return credentials.issue(grant, kind);
}
