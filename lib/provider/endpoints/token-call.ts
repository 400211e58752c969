// What the two token endpoints share.
import type { Request } from 'express';
import { receive } from '../../http/adapters/receive';
import { findState } from '../../http/state';
import { checkTls, signedCall, type SignedCall } from '../../server/token-endpoint';
import { aBoolean, checkOptions } from '../../support/options';
import type { Consumer } from '../consumers/consumer';
import type { Context } from '../context';

export type Call = SignedCall<Consumer>;

export interface TokenEndpointOptions {
  /** Whether the answer says when the token expires. Default: to all but Perl's LWP, since Net::OAuth dies of it. */
  announceExpiry?: boolean | undefined;
}

export function expiryAnnouncer(owner: string, options: TokenEndpointOptions): (call: Call) => boolean {
  checkOptions(owner, options, { announceExpiry: aBoolean });
  return ({ req }) =>
    options.announceExpiry ?? !/\blibwww-perl\b/i.test(receive(req).headers['user-agent'] ?? '');
}

export function callOverTls(req: Request, { allowInsecureHttp }: Context): Call {
  const url = findState(req)?.tokenCall?.message.url;
  if (url && !allowInsecureHttp) checkTls(url, 'createProvider');
  return signedCall(req, { allowInsecureHttp: true }) as Call;
}
