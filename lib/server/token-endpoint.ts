// What the request-token and access-token endpoints share: the signed call coming in, the token going out.
import type { Request, Response } from 'express';
import { sendForm } from '../http/answer';
import { pairsOf, type Fields } from '../protocol/form';
import { fromCallback, type Done } from '../support/callbacks';
import type { Found } from '../verify/look-ups';
import { signedParameters } from '../verify/message';
import { signedCallOf } from '../verify/signed-call';
import { propertyOf } from './middleware';

export interface IssuedToken {
  token: string;
  secret: string;
  /** Further parameters of the answer. */
  params?: Fields | undefined;
}

export type Issued = Found<IssuedToken>;
type IssuedAnswer = [token: string | false | null, secret: string, params: Fields];
export type IssuedCallback = Done<IssuedAnswer>;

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

export function signedCall(req: Request, userProperty: string | undefined): SignedCall<unknown> {
  const info = propertyOf(req, 'authInfo') as Partial<TokenEndpointInfo> | undefined;
  if (!info?.oauth)
    throw new Error('A token endpoint needs passport.authenticate() with a ConsumerStrategy before it.');
  const message = signedCallOf(req);
  return {
    consumer: propertyOf(req, userProperty),
    info: info as TokenEndpointInfo,
    parameters: message ? signedParameters(message) : new URLSearchParams(),
    req,
  };
}

export async function issuedByCallback(
  call: (done: IssuedCallback) => unknown,
): Promise<IssuedToken | undefined> {
  const [token, secret, params] = await fromCallback<IssuedAnswer>(call);
  return token ? { token, secret: secret as string, params } : undefined;
}

export function sendToken(res: Response, { token, secret, params }: IssuedToken, fixed?: Fields): 'answered' {
  if (!token || ((secret as string | undefined) ?? null) === null) {
    throw new TypeError('issue must give a token and its secret.');
  }
  sendForm(res, pairsOf({ ...params, oauth_token: token, oauth_token_secret: secret, ...fixed }));
  return 'answered';
}
