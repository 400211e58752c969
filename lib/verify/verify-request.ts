import { CpuBudget } from '../explain/cpu-budget';
import { receive } from '../http/adapters/receive';
import type { HostRequest, HttpRequest } from '../http/request';
import { checkOptions } from '../support/options';
import {
  requiringConsumerKey,
  NO_REQUEST_TOKENS,
  resourceEndpoint,
  tokenEndpoint,
  twoLeggedEndpoint,
  type Endpoint,
} from './endpoint';
import type { Lookups } from './lookups';
import { verifyAndReport } from './outcome';
import { VERIFY_RULES, verifySettings, type VerifyOptions } from './settings';
import { cachedSettings } from './settings-cache';
import { resultOf, type VerifiedRequest } from './verified-request';

export type VerifyRequestOptions<Consumer, User, Req extends HostRequest = HttpRequest> = VerifyOptions<Req> &
  Pick<Lookups<Consumer, User, Req>, 'findConsumer'> &
  Partial<Lookups<Consumer, User, Req>>;

// All calls share one budget, because callers tend to make a new options object each time.
const cpuBudget = new CpuBudget();

/**
 * Verifies a request outside Passport. With `findAccessToken` the request needs an access token; with only
 * `findRequestToken` it may have a request token; with neither it is two-legged. Rejects with a `Refusal`.
 *
 * @example const { user } = await verifyRequest(req, { findConsumer, findAccessToken, nonceStore });
 */
export async function verifyRequest<Consumer, User = undefined, Req extends HostRequest = HttpRequest>(
  req: Req,
  options: VerifyRequestOptions<Consumer, User, Req>,
): Promise<VerifiedRequest<Consumer, User>> {
  const untyped = options as unknown as VerifyRequestOptions<unknown, unknown, HostRequest>;
  const settings = cachedSettings(untyped, () => {
    checkOptions('verifyRequest', options, VERIFY_RULES, { required: ['findConsumer'] });
    return verifySettings(untyped, { endpoint: endpointFor(untyped), cpuBudget });
  });
  return verifyAndReport(receive(req), settings, resultOf<Consumer, User>);
}

function endpointFor(options: VerifyRequestOptions<unknown, unknown, HostRequest>): Endpoint {
  const { findConsumer, findRequestToken, findAccessToken } = options;
  if (findAccessToken)
    return resourceEndpoint(findConsumer, requiringConsumerKey('findAccessToken', findAccessToken));
  if (findRequestToken)
    // A provider's token endpoints do not use verifyRequest, so for its consumers a call with no token counts as
    // two-legged.
    return {
      ...tokenEndpoint(findConsumer, requiringConsumerKey('findRequestToken', findRequestToken)),
      flow: 'two-legged',
    };
  if ('findRequestToken' in options)
    throw new TypeError(`verifyRequest: findRequestToken is undefined. ${NO_REQUEST_TOKENS}`);
  return twoLeggedEndpoint(findConsumer);
}
