import { keepPrivate } from '../http/answer';
import type { Incoming } from '../http/incoming';
import { readMessage } from '../http/message';
import { findRecord, recordOf } from '../http/record';
import { wait, type Steps } from '../support/eventually';
import { checkBodyHash, checkBodyIsCovered } from './body-hash';
import { checkExpiry, checkFlow, checkMethod, lookUp } from './credentials';
import type { LookedUp, Observer } from './observer';
import { checkTimestamp, claimNonce } from './replay';
import type { Settings } from './settings';
import { checkSignature } from './signature';
import { signedLaunches } from './signed-launches';
import type { Verified } from './verified-request';

const lookedUpIn = (incoming: Incoming): LookedUp | undefined => findRecord(incoming.identity)?.lookedUp;

/** Every signed request goes through here. Throws a Refusal, or whatever the app's look-ups throw. */
export function* verify(incoming: Incoming, settings: Settings): Steps<Verified> {
  const record = recordOf(incoming.identity);
  record.lookedUp = undefined;
  const message = yield* wait(readMessage(incoming, settings));
  checkMethod(message, settings);
  checkTimestamp(message.oauth, settings);
  const { consumer, token, keys, found } = yield* wait(lookUp(message, settings.endpoint));
  checkSignature(message, keys, settings);
  if (settings.endpoint.takesLaunches) signedLaunches.set(incoming.identity, message);
  if (settings.requireBodyHash) yield* wait(checkBodyIsCovered(message));
  if (!settings.allowUnverifiedBody) checkBodyHash(message, keys);
  if (!token) checkFlow({ ...lookedUpIn(incoming)?.limits, ...found }, settings);
  checkExpiry(token, settings.now);
  yield* wait(claimNonce(message, settings)); // Last, so that a forgery cannot burn a nonce.
  if (!settings.endpoint.takesLaunches) record.isSignedCall = true;
  keepPrivate(incoming.connection.response());
  return { message, consumer, token };
}

/** Who hears of the outcome of `verify`. */
export const observerOf = (incoming: Incoming, settings: Settings): Observer | undefined =>
  lookedUpIn(incoming)?.observer ?? settings.observer;
