// What the request-token and access-token endpoints share: the signed call coming in, the token going out.
import type { Request } from 'express';
import { receive } from '../http/adapters/receive';
import { createUrlReader } from '../http/public-url';
import { findState } from '../http/state';
import type { Fields } from '../protocol/form';
import { fromCallback, type Done } from '../support/done';
import { aBoolean, aString } from '../support/options';
import type { Found } from '../verify/lookups';
import type { TokenCall } from '../verify/state';
import { signedParameters } from '../http/message';
import { propertyOf } from '../express/middleware';
import { checkTls, type IssuedToken } from '../express/token-exchange';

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
  // If req.user was set before authentication and is unchanged, it is a signed-in user and not the consumer.
  if (!call || (named && (userProperty !== undefined || named !== call.earlierUser))) return named;
  return call.assignProperty ? propertyOf(req, call.assignProperty) : call.user;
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
  // req.authInfo comes first, because the app may have changed it. It is missing if the app told Passport not to set
  // it.
  const onRequest = propertyOf(req, 'authInfo') as Partial<TokenEndpointInfo> | undefined;
  const info = onRequest?.oauth ? onRequest : (noted?.info as Partial<TokenEndpointInfo> | undefined);
  if (!info?.oauth)
    throw new Error('A token endpoint needs passport.authenticate() with a ConsumerStrategy before it.');
  // Behind another package's strategy there is no parsed message, so the public URL is read here.
  if (!allowInsecureHttp) checkTls(noted?.message.url ?? createUrlReader({})(receive(req)), 'createServer');
  return {
    consumer: consumerOf(req, noted, userProperty),
    info: info as TokenEndpointInfo,
    parameters: noted ? signedParameters(noted.message) : new URLSearchParams(),
    req,
  };
}

export async function issuedByCallback(
  call: (done: IssuedDone) => unknown,
): Promise<IssuedToken | undefined> {
  const [token, secret, params] = await fromCallback<IssuedAnswer>(call);
  return token ? { token, secret: secret as string, params } : undefined;
}
