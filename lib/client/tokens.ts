// Tokens as the client keeps them: plain JSON.
import { ProtocolError, RefusedError } from './errors';
import type { TokenFields } from './token-call';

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

/** What a provider's `grants.issue` returns. */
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
}: TokenFields): Required<Token> {
  return { token, secret, params };
}

export function accessTokenIn(
  { oauth_session_handle: sessionHandle, ...fields }: TokenFields,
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

/** Providers report a denial by the Problem Reporting extension, as Twitter does, or as OAuth 2 does. */
function problemIn(query: URLSearchParams): string | null {
  const error = query.get('error');
  if (query.has('oauth_problem')) return query.get('oauth_problem');
  if (query.has('denied') || error === 'access_denied') return 'user_refused';
  // If there is a verifier, `error` is a parameter of the app's own callback URL and no denial.
  return query.get('oauth_verifier') ? null : error;
}

/** A callback for another token is how an attacker plants a grant of their own: RFC 5849 section 4.13. */
export function verifierIn(callbackUrl: string | URL, { token }: RequestToken): string | undefined {
  const query = new URL(callbackUrl, 'http://localhost').searchParams;
  const tokens = query.getAll('oauth_token');
  const isAnothers = tokens.some((other) => other !== token);
  const problem = problemIn(query);
  if (problem && !isAnothers) {
    const advice = query.get('oauth_problem_advice') ?? query.get('error_description');
    throw new RefusedError(undefined, {
      oauth_problem: problem,
      ...(advice && { oauth_problem_advice: advice }),
    });
  }
  if (tokens.length === 0 || isAnothers) {
    throw new ProtocolError('The callback is not for this request token.');
  }
  return query.get('oauth_verifier') ?? undefined;
}
