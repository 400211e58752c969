import { keepPrivate } from '../http/answer';
import type { Incoming } from '../http/incoming';
import { readMessage } from '../http/message';
import { findRecord, recordOf } from '../http/record';
import { checkBodyHash, checkBodyIsCovered } from './body-hash';
import { checkConsumer, checkExpiry, checkFlow, checkMethod, checkToken, keysFor } from './credentials';
import type { LookedUp, Observer } from './observer';
import { checkTimestamp, claimNonce } from './replay';
import type { Settings } from './settings';
import { checkSignature } from './signature';
import { signedLaunches } from './signed-launches';
import type { Verified } from './verified-request';

const lookedUpIn = (incoming: Incoming): LookedUp | undefined => findRecord(incoming.identity)?.lookedUp;

/** Every signed request goes through here. Throws a Refusal, or whatever the app's look-ups throw. */
export async function verify(incoming: Incoming, settings: Settings): Promise<Verified> {
  const { endpoint } = settings;
  const { req, identity } = incoming;
  const earlier = findRecord(identity);
  if (earlier) earlier.lookedUp = undefined;

  const message = await readMessage(incoming, settings);
  const { oauth } = message;
  const { consumerKey, signatureMethod } = oauth;
  checkMethod(message, settings);
  checkTimestamp(oauth, settings);
  const findToken = endpoint.tokenLookUp(oauth);
  const found = checkConsumer(await endpoint.findConsumer(consumerKey, { req }), signatureMethod);
  const { consumer } = found;
  const token =
    findToken && checkToken(await findToken(oauth.token as string, { req, consumer, consumerKey }), oauth);
  const keys = keysFor(signatureMethod, found, token);
  checkSignature(message, keys, settings);
  if (endpoint.takesLaunches) signedLaunches.set(identity, message);
  if (settings.requireBodyHash) await checkBodyIsCovered(message);
  if (!settings.allowUnverifiedBody) checkBodyHash(message, keys);
  if (!token) checkFlow({ ...lookedUpIn(incoming)?.limits, ...found }, settings);
  checkExpiry(token, settings.now);
  await claimNonce(message, settings); // Last, so that a forgery cannot burn a nonce.

  if (incoming.isLive && !endpoint.takesLaunches) recordOf(identity).isSignedCall = true;
  keepPrivate(incoming.connection.response());
  return { message, consumer, token };
}

/** Who hears of the outcome of `verify`. */
export const observerOf = (incoming: Incoming, settings: Settings): Observer | undefined =>
  lookedUpIn(incoming)?.observer ?? settings.observer;
