import type { HttpRequest } from '../http/request';
import { NotSigned, Refusal } from '../protocol/problems';
import { addChallenge } from '../protocol/report';
import { andThen, isPromise, type Eventually } from '../support/eventually';
import { checkBodyHash } from './body-hash';
import { checkExpiry, checkMethod, lookUp, type Credentials } from './credentials';
import { readMessage, type Message } from './message';
import { checkTimestamp, claimNonce } from './replay';
import type { Settings } from './settings';
import { signatureMatches } from './signature';
import { wrongSignature } from './signature-refusal';

export interface Verified extends Omit<Credentials, 'keys'> {
  readonly message: Message;
}

function checks(req: HttpRequest, settings: Settings): Eventually<Verified> {
  return andThen(readMessage(req, settings), (message) => {
    checkMethod(message, settings);
    checkTimestamp(message.oauth, settings);
    return andThen(lookUp(req, message.oauth, settings.endpoint), ({ consumer, token, keys }) => {
      if (!signatureMatches(message, keys, settings.lti))
        throw wrongSignature(req, message, keys, settings.explain);
      checkBodyHash(req, message, settings.requireBodyHash);
      checkExpiry(token, settings.now);
      // Last, so that a forgery cannot burn a nonce.
      return andThen(claimNonce(req, message.oauth, settings), () => ({ message, consumer, token }));
    });
  });
}

/** Every signed request goes through here. Throws a Refusal, or whatever the app's look-ups throw. */
export function verify(req: HttpRequest, settings: Settings): Eventually<Verified> {
  try {
    const outcome = checks(req, settings);
    return isPromise(outcome)
      ? outcome.then(undefined, (error: unknown) => fail(error, req, settings))
      : outcome;
  } catch (error) {
    return fail(error, req, settings);
  }
}

function fail(error: unknown, req: HttpRequest, { realm, onRefusal }: Settings): Eventually<never> {
  if (!(error instanceof Refusal)) throw error;
  addChallenge(error, realm);
  return andThen(error instanceof NotSigned ? undefined : onRefusal?.(error, req), () => {
    throw error;
  });
}
