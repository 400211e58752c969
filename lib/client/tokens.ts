// Tokens as the client keeps them: plain JSON.
import { ProtocolError, RefusedError } from './errors';

interface Token {
  token: string;
  secret: string;
  /** The other parameters of the provider's answer. */
  params?: Record<string, string>;
}

export interface RequestToken extends Token {
  type: 'request';
}

export interface AccessToken extends Token {
  type: 'access';
  sessionHandle?: string;
  /** In milliseconds since the epoch. */
  issuedAt?: number;
  expiresAt?: number;
}

/** What a provider's `grants.issue` gives. */
export interface IssuedGrant {
  grantId: string;
  token: string;
  secret: string;
  sessionHandle?: string | undefined;
  tokenExpiresAt?: number | null | undefined;
}

export function asAccessToken(given: AccessToken | IssuedGrant, now: number): AccessToken {
  if (typeof (given as Partial<IssuedGrant> | undefined)?.grantId !== 'string' || 'type' in given)
    return given as AccessToken;
  const { token, secret, sessionHandle, tokenExpiresAt: expiresAt } = given;
  return {
    type: 'access',
    token,
    secret,
    ...(sessionHandle && { sessionHandle }),
    ...(expiresAt && { issuedAt: Math.min(now, expiresAt), expiresAt }),
  };
}

export function checkType(token: RequestToken | AccessToken, type: 'request' | 'access'): void {
  const given = token as Partial<typeof token> | undefined;
  if (given?.type !== type || typeof given.token !== 'string' || typeof given.secret !== 'string') {
    throw new TypeError(`Give the ${type} token: { type: '${type}', token, secret }.`);
  }
}

export function tokenIn({
  oauth_token: token,
  oauth_token_secret: secret,
  ...params
}: Record<string, string>): Required<Token> {
  if (!token || secret === undefined)
    throw new ProtocolError("The provider's answer lacks oauth_token or oauth_token_secret.");
  return { token, secret, params };
}

export function accessTokenIn(
  { oauth_session_handle: sessionHandle, ...fields }: Record<string, string>,
  now: number,
): AccessToken {
  const lifetime = Number(fields.oauth_expires_in);
  return {
    type: 'access',
    ...tokenIn(fields),
    ...(sessionHandle && { sessionHandle }),
    ...(lifetime > 0 && Number.isFinite(lifetime) && { issuedAt: now, expiresAt: now + lifetime * 1000 }),
  };
}

/** A callback for another token is how an attacker plants a grant of their own: RFC 5849 section 4.13. */
export function verifierIn(callbackUrl: string | URL, { token }: RequestToken): string | undefined {
  const query = new URL(callbackUrl, 'http://localhost').searchParams;
  const problem = query.get('oauth_problem') ?? (query.has('denied') ? 'user_refused' : null);
  if (problem) {
    const advice = query.get('oauth_problem_advice');
    throw new RefusedError(undefined, {
      oauth_problem: problem,
      ...(advice && { oauth_problem_advice: advice }),
    });
  }
  const tokens = query.getAll('oauth_token');
  if (tokens.length === 0 || tokens.some((other) => other !== token)) {
    throw new ProtocolError('The callback is not for this request token.');
  }
  return query.get('oauth_verifier') ?? undefined;
}
