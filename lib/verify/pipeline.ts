import { keepPrivate } from '../http/answer';
import type { Incoming } from '../http/incoming';
import { readMessage } from '../http/message';
import { findState, stateOf } from '../http/state';
import { isPromise } from '../support/eventually';
import { checkBodyHash, checkBodyIsCovered } from './body-hash';
import {
  checkConsumer,
  checkExpiry,
  checkFlow,
  checkMethod,
  checkSecretIsSet,
  checkToken,
  keysFor,
} from './credentials';
import type { ConsumerLimits } from './lookups';
import type { LookedUp } from './observer';
import { checkTimestamp, claimNonce } from './replay';
import type { Settings } from './settings';
import { checkSignature, matchingSecret } from './signature';
import type {} from './state';
import type { Verified } from './verified-request';

const lookedUpIn = (incoming: Incoming): LookedUp | undefined => findState(incoming.identity)?.lookedUp;

/**
 * An app that wraps a provider's lookup may pass on only the secret, so the limits that the provider found still
 * apply.
 */
const limitsOf = (
  answer: ConsumerLimits | null | undefined | false,
  lookedUp: LookedUp | undefined,
): ConsumerLimits => (lookedUp?.limits ? Object.assign({}, lookedUp.limits, answer) : answer || {});

/** Every signed request goes through here. Throws a Refusal, or whatever the app's lookups throw. */
export async function verify(incoming: Incoming, settings: Settings): Promise<Verified> {
  const { endpoint } = settings;
  const { req, identity } = incoming;
  const earlier = findState(identity);
  if (earlier) earlier.lookedUp = undefined;

  // Only a promise is awaited, since most of these steps have their answer at once.
  const reading = readMessage(incoming, settings);
  const message = isPromise(reading) ? await reading : reading;
  keepPrivate(incoming.connection.response());
  const { oauth } = message;
  const { consumerKey, signatureMethod } = oauth;
  checkMethod(message, settings);
  const findToken = endpoint.tokenLookup(oauth);
  // The time is read before the lookup, because the consumer's window may change while the lookup runs.
  const arrival = settings.now();
  const finding = endpoint.findConsumer(consumerKey, { req });
  const answer = isPromise(finding) ? await finding : finding;
  const limits = limitsOf(answer, lookedUpIn(incoming));
  const window = checkTimestamp(oauth, limits, settings, arrival);
  const found = checkConsumer(answer, signatureMethod, lookedUpIn(incoming)?.cause);
  const { consumer } = found;
  const findingToken = findToken?.(oauth.token as string, { req, consumer, consumerKey });
  const known = isPromise(findingToken) ? await findingToken : findingToken;
  const token = findToken && checkToken(known, oauth, endpoint, lookedUpIn(incoming)?.cause);
  const keys = keysFor(signatureMethod, found, token);
  checkSignature(message, keys, settings);
  if (!token) checkSecretIsSet(keys, settings);
  if (endpoint.takesLaunches) stateOf(identity).signedLaunch = message;
  if (settings.requireBodyHash) await checkBodyIsCovered(message);
  if (!settings.allowUnverifiedBody) checkBodyHash(message, keys);
  if (!token) checkFlow(limits, settings);
  checkExpiry(token, settings.now);
  const claiming = claimNonce(message, window, limits, settings); // Last, so that a forgery cannot burn a nonce.
  if (isPromise(claiming)) await claiming;

  if (incoming.isLive && !endpoint.takesLaunches) stateOf(identity).isSignedCall = true;
  const lookedUp = lookedUpIn(incoming);
  if (lookedUp) lookedUp.signedWith = matchingSecret(message, keys, settings.lti);
  return { message, consumer, token };
}
