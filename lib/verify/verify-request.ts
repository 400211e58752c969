import type { HttpRequest } from '../http/request';
import type { SignatureMethod } from '../protocol/signature-methods';
import { checkOptions } from '../support/options';
import {
  namingItsConsumer,
  resourceEndpoint,
  tokenEndpoint,
  twoLeggedEndpoint,
  type Endpoint,
} from './endpoint';
import type { LookUps, NonceStore } from './look-ups';
import { createMemoryNonceStore } from './memory-nonce-store';
import { signedParameters } from './message';
import { verify } from './pipeline';
import { VERIFY_RULES, verifySettings, type VerifyOptions } from './settings';

export type VerifyRequestOptions<Consumer, User, Req extends HttpRequest = HttpRequest> = VerifyOptions<Req> &
  Pick<LookUps<Consumer, User, Req>, 'findConsumer'> &
  Partial<LookUps<Consumer, User, Req>>;

export interface VerifiedRequest<Consumer, User> {
  consumer: Consumer;
  consumerKey: string;
  token: string | undefined;
  /** From `findAccessToken`. */
  user: User;
  info: object | undefined;
  signatureMethod: SignatureMethod;
  /** The parameters of header, query and form, without the signature. */
  parameters: URLSearchParams;
}

// Callers tend to write their options anew for each call, so the default store cannot hang on those.
const processNonces = createMemoryNonceStore();

const defaultNonceStore = (now: () => number): NonceStore => ({
  claim: (consumerKey, key, expiresAt) =>
    processNonces.claim(consumerKey, key, expiresAt - now() + Date.now()),
});

/**
 * Verifies a request outside Passport. With `findAccessToken` the request needs an access token; with only
 * `findRequestToken` it may have a request token; with neither it is two-legged. Rejects with a `Refusal`.
 *
 * @example const { user } = await verifyRequest(req, { findConsumer, findAccessToken, nonceStore });
 */
export async function verifyRequest<Consumer, User = undefined, Req extends HttpRequest = HttpRequest>(
  req: Req,
  options: VerifyRequestOptions<Consumer, User, Req>,
): Promise<VerifiedRequest<Consumer, User>> {
  checkOptions('verifyRequest', options, VERIFY_RULES, { required: ['findConsumer'] });
  const untyped = options as unknown as VerifyRequestOptions<unknown, unknown>;
  const settings = verifySettings(untyped, { endpoint: endpointFor(untyped), defaultNonceStore });
  const { message, consumer, token } = await verify(req, settings);
  return {
    consumer: consumer as Consumer,
    consumerKey: message.oauth.consumerKey,
    token: message.oauth.token,
    user: token?.user as User,
    info: token?.info,
    signatureMethod: message.oauth.signatureMethod,
    parameters: signedParameters(message),
  };
}

function endpointFor({
  findConsumer,
  findRequestToken,
  findAccessToken,
}: VerifyRequestOptions<unknown, unknown>): Endpoint {
  if (findAccessToken)
    return resourceEndpoint(findConsumer, namingItsConsumer('findAccessToken', findAccessToken));
  if (findRequestToken)
    return tokenEndpoint(findConsumer, namingItsConsumer('findRequestToken', findRequestToken));
  return twoLeggedEndpoint(findConsumer);
}
