// What the two token endpoints share.
import type { Request, RequestHandler, Response } from 'express';
import { signedParameters, type Message } from '../../http/message';
import { checkTls } from '../../express/token-exchange';
import { aBoolean, checkOptions, definedIn } from '../../support/options';
import { requiringConsumerKey, requestTokenEndpoint, tokenEndpoint } from '../../verify/endpoint';
import type { Lookups } from '../../verify/lookups';
import { VERIFY_RULES, type VerifyOptions } from '../../verify/settings';
import type { Consumer } from '../consumers/consumer';
import type { Context } from '../context';
import { signedEndpoint } from './signed-endpoint';

export interface TokenCall {
  readonly consumer: Consumer;
  readonly message: Message;
  /** The signed parameters of header, query and form. */
  readonly parameters: URLSearchParams;
  readonly req: Request;
  readonly announcesExpiry: boolean;
}

export interface TokenEndpointOptions extends VerifyOptions<Request> {
  /**
   * Whether the answer says when the token expires. Default: to all but Perl's LWP, because Net::OAuth fails on
   * those fields.
   */
  announceExpiry?: boolean | undefined;
}

/** The provider's lookups, nonce store and clock. */
export type VerifyDefaults = VerifyOptions & Lookups<unknown, unknown>;

export function tokenEndpointWith(
  context: Context,
  endpointName: 'requestToken' | 'accessToken',
  defaults: VerifyDefaults,
  given: TokenEndpointOptions,
  step: (context: Context, call: TokenCall, res: Response) => Promise<'answered'>,
): RequestHandler {
  checkOptions(endpointName, given, { ...VERIFY_RULES, announceExpiry: aBoolean });
  const options = { ...defaults, ...definedIn(given) } as VerifyDefaults;
  const endpoint =
    endpointName === 'requestToken'
      ? requestTokenEndpoint(options.findConsumer)
      : tokenEndpoint(
          options.findConsumer,
          requiringConsumerKey('findRequestToken', options.findRequestToken),
          requiringConsumerKey('findAccessToken', options.findAccessToken),
        );
  return signedEndpoint(
    context,
    { ...endpoint, takesEmptySecret: false },
    options,
    async ({ message, consumer }, req, res) => {
      if (!context.allowInsecureHttp) checkTls(message.url, 'createProvider');
      const isPerl = /\blibwww-perl\b/i.test(message.incoming.headers['user-agent'] ?? '');
      const call = {
        consumer: consumer as Consumer,
        message,
        parameters: signedParameters(message),
        req,
        announcesExpiry: given.announceExpiry ?? !isPerl,
      };
      return step(context, call, res);
    },
  );
}
