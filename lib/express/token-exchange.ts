// What the token endpoints of a provider and of createServer share.
import type { Response } from 'express';
import { sendForm } from '../http/answer';
import type { PublicUrl } from '../http/public-url';
import { pairsOf, type Fields } from '../protocol/form';
import { absent, malformed } from '../protocol/problems';
import { isOwnMachine } from '../support/hosts';
import { AuthorizationError } from './errors';

export interface IssuedToken {
  token: string;
  secret: string;
  /** Further parameters of the answer. */
  params?: Fields | undefined;
}
/** RFC 5849 sections 2.1 and 2.3 require TLS, since the answer holds a secret. */
export function checkTls({ scheme, secure, authority }: PublicUrl, owner: string): void {
  if (scheme !== 'http' || secure || isOwnMachine(authority.hostname)) return;
  throw malformed(
    `Tokens are not handed out over plain http. Use https. The server can set an https baseUrl, or allowInsecureHttp on ${owner}.`,
  );
}

export function sendToken(res: Response, { token, secret, params }: IssuedToken, fixed?: Fields): 'answered' {
  if (!token || ((secret as string | undefined) ?? null) === null) {
    throw new TypeError('issue must give a token and its secret.');
  }
  sendForm(res, pairsOf({ ...params, oauth_token: token, oauth_token_secret: secret, ...fixed }));
  return 'answered';
}

export function tokenIn(oauth: { token?: string | undefined }): string {
  if (!oauth.token) throw absent(['oauth_token'], 'Sign this call with the request token.');
  return oauth.token;
}

/** The verifier is required here, because an unapproved token has none either, so the app's comparison could pass. */
export function verifierIn(oauth: { verifier?: string | undefined }): string {
  if (!oauth.verifier)
    throw absent(['oauth_verifier'], 'Send the oauth_verifier that the user got on approving.');
  return oauth.verifier;
}
export const wrongVerifier = (): Error =>
  new AuthorizationError('The verifier is wrong, or the token is not approved.', 'verifier_invalid');
