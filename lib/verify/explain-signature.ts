import { explainMismatch, maskedBaseString, type Explanation } from '../explain/explain';
import { findConfigFault } from '../explain/config-faults';
import { receive } from '../http/adapters/receive';
import { rfcBaseString, readMessage } from '../http/message';
import { parseRawRequest } from '../explain/pasted/raw-request';
import type { HostRequest, HttpRequest } from '../http/request';
import { Refusal } from '../protocol/problems';
import type { PublicKey } from '../protocol/public-key';
import { aBoolean, anything, aString, checkOptions } from '../support/options';
import { checkBodyHash } from './body-hash';
import { keysFor } from './credentials';
import { READ_RULES, readSettings, type ReadOptions } from './settings';
import { signatureMatches } from './signature';

export interface ExplainOptions<Req extends HostRequest = HttpRequest> extends ReadOptions<Req> {
  consumerSecret?: string | undefined;
  tokenSecret?: string | undefined;
  publicKey?: PublicKey | undefined;
  /** Leaves passwords, verifiers and handles in `baseString`, for somebody who has the request anyway. */
  unmasked?: boolean | undefined;
}

const RULES = {
  ...READ_RULES,
  consumerSecret: aString,
  tokenSecret: aString,
  publicKey: anything,
  unmasked: aBoolean,
};

/**
 * Says whether a request's signature and body hash are right, and if not, why. It checks nothing else, so it
 * is no way to authenticate. It also takes the raw text of a request, or a curl command.
 * Each mistake comes with advice, and the commonest wins where several fit. It makes at most 4,000 attempts, and
 * gives up on a base string above 32 KB. Rejects with a `Refusal` if the request is malformed or its key was not given.
 *
 * @example const { mistakes, advice } = await explainSignature(req, { consumerSecret, tokenSecret });
 */
export async function explainSignature<Req extends HostRequest = HttpRequest>(
  request: Req | string | Uint8Array,
  options: ExplainOptions<Req>,
): Promise<Explanation> {
  checkOptions('explainSignature', options, RULES);
  const { consumerSecret: secret, tokenSecret = '', publicKey } = options;
  const req = typeof request === 'string' || ArrayBuffer.isView(request) ? parseRawRequest(request) : request;
  const settings = readSettings(options as ReadOptions);
  const message = await readMessage(receive(req), settings);
  const token = message.oauth.token === undefined ? undefined : { secret: tokenSecret };
  const keys = keysFor(message.oauth.signatureMethod, { secret, publicKey }, token);
  const baseString = options.unmasked ? rfcBaseString(message).toString() : maskedBaseString(message);
  if (!signatureMatches(message, keys, settings.lti)) {
    const fault = findConfigFault(message, (variant) => signatureMatches(variant, keys, settings.lti));
    return { ...(fault ?? explainMismatch(message, keys)), valid: false, baseString };
  }
  try {
    if (!settings.allowUnverifiedBody) checkBodyHash(message, keys);
    return { valid: true, mistakes: [], advice: 'The signature is valid.', baseString };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { valid: false, mistakes: [], advice: error.advice, baseString };
  }
}
