// What the request-token and access-token endpoints share: the signed call coming in, the token going out.
import type { Request, Response } from 'express';
import { receive } from '../http/adapters/receive';
import { sendForm } from '../http/answer';
import { createUrlReader, type PublicUrl } from '../http/public-url';
import { findState } from '../http/state';
import { pairsOf, type Fields } from '../protocol/form';
import { malformed } from '../protocol/problems';
import { fromDone, type Done } from '../support/done';
import { isOwnMachine } from '../support/hosts';
import { aBoolean, aString } from '../support/options';
import type { Found } from '../verify/lookups';
import type { TokenCall } from '../verify/state';
import { signedParameters } from '../http/message';
import { propertyOf } from './middleware';

export interface IssuedToken {
  token: string;
  secret: string;
  /** Further parameters of the answer. */
  params?: Fields | undefined;
}

export type Issued = Found<IssuedToken>;
type IssuedAnswer = [token: string | false | null, secret: string, params: Fields];
export type IssuedDone = Done<IssuedAnswer>;

/** `req.authInfo` at a token endpoint: the token's `info`, and what the strategy adds. */
export interface TokenEndpointInfo extends Record<string, unknown> {
  oauth: { callbackURL?: string; token?: string; verifier?: string };
}

export interface SignedCall<Consumer> {
  consumer: Consumer;
  info: TokenEndpointInfo;
  /** The signed parameters of header, query and form. */
  parameters: URLSearchParams;
  req: Request;
}

function consumerOf(req: Request, call: TokenCall | undefined, userProperty: string | undefined): unknown {
  const named = propertyOf(req, userProperty);
  // A req.user that was there before, and has not been replaced, is no consumer.
  if (!call || (named && (userProperty !== undefined || named !== call.earlierUser))) return named;
  return call.assignProperty ? propertyOf(req, call.assignProperty) : call.user;
}

/** RFC 5849 sections 2.1 and 2.3 require TLS, since the answer holds a secret. */
export function checkTls({ scheme, secure, authority }: PublicUrl, owner: string): void {
  if (scheme !== 'http' || secure || isOwnMachine(authority.hostname)) return;
  throw malformed(
    `Tokens are not handed out over plain http. Use https. The server can set an https baseUrl, or allowInsecureHttp on ${owner}.`,
  );
}

export interface EndpointOptions {
  /** Where on `req` the consumer is. Default: `user`. */
  userProperty?: string | undefined;
  /** Hand out token secrets over plain http beyond loopback. Default: what `createServer` was given. */
  allowInsecureHttp?: boolean | undefined;
}

export const ENDPOINT_RULES = { userProperty: aString, allowInsecureHttp: aBoolean };

export function signedCall(
  req: Request,
  { userProperty, allowInsecureHttp }: EndpointOptions,
): SignedCall<unknown> {
  const noted = findState(req)?.tokenCall;
  // The app may have changed either since, or have told Passport not to set them.
  const onRequest = propertyOf(req, 'authInfo') as Partial<TokenEndpointInfo> | undefined;
  const info = onRequest?.oauth ? onRequest : (noted?.info as Partial<TokenEndpointInfo> | undefined);
  if (!info?.oauth)
    throw new Error('A token endpoint needs passport.authenticate() with a ConsumerStrategy before it.');
  // Another package's strategy has not read the public URL for us.
  if (!allowInsecureHttp) checkTls(noted?.message.url ?? createUrlReader({})(receive(req)), 'createServer');
  return {
    consumer: consumerOf(req, noted, userProperty),
    info: info as TokenEndpointInfo,
    parameters: noted ? signedParameters(noted.message) : new URLSearchParams(),
    req,
  };
}

export async function issuedByDone(call: (done: IssuedDone) => unknown): Promise<IssuedToken | undefined> {
  const [token, secret, params] = await fromDone<IssuedAnswer>(call);
  return token ? { token, secret: secret as string, params } : undefined;
}

export function sendToken(res: Response, { token, secret, params }: IssuedToken, fixed?: Fields): 'answered' {
  if (!token || ((secret as string | undefined) ?? null) === null) {
    throw new TypeError('issue must give a token and its secret.');
  }
  sendForm(res, pairsOf({ ...params, oauth_token: token, oauth_token_secret: secret, ...fixed }));
  return 'answered';
}
