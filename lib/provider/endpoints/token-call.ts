// What the two token endpoints share.
import type { Request } from 'express';
import { receive } from '../../http/adapters/receive';
import { findState } from '../../http/state';
import { malformed } from '../../protocol/problems';
import { signedCall, type SignedCall } from '../../server/token-endpoint';
import { aBoolean, checkOptions } from '../../support/options';
import { isOwnMachine } from '../consumers/callbacks';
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

/** RFC 5849 sections 2.1 and 2.3 require TLS, since the answer holds a secret. */
export function callOverTls(req: Request, { allowInsecureHttp }: Context): Call {
  const url = findState(req)?.tokenCall?.message.url;
  if (allowInsecureHttp || url?.scheme !== 'http' || url.secure || isOwnMachine(url.authority.hostname))
    return signedCall(req) as Call;
  throw malformed(
    'Tokens are not handed out over plain http. Use https. The server can set an https baseUrl, or allowInsecureHttp on createProvider.',
  );
}
