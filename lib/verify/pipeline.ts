import type { HttpRequest } from '../http/request';
import { NotSigned, Refusal } from '../protocol/problems';
import { addChallenge } from '../protocol/report';
import { run, wait, type Eventually, type Steps } from '../support/eventually';
import { checkBodyHash } from './body-hash';
import { checkConsumer, checkExpiry, checkMethod, checkToken, keysFor } from './credentials';
import type { KnownToken } from './endpoint';
import { readMessage, type Message } from './message';
import { checkTimestamp, claimNonce } from './replay';
import type { Settings } from './settings';
import { signatureMatches } from './signature';
import { wrongSignature } from './signature-refusal';

export interface Verified {
  readonly message: Message;
  readonly consumer: unknown;
  readonly token: KnownToken | undefined;
}

/** Every signed request goes through here. Throws a Refusal, or whatever the app's look-ups throw. */
export const verify = (req: HttpRequest, settings: Settings): Eventually<Verified> =>
  run(checks(req, settings));

function* checks(req: HttpRequest, settings: Settings): Steps<Verified> {
  try {
    const message = yield* wait(readMessage(req, settings));
    const { oauth } = message;
    const { consumerKey, signatureMethod } = oauth;
    const findToken = settings.endpoint.tokenLookUp(oauth);
    checkMethod(message, settings);
    checkTimestamp(oauth, settings);

    const found = checkConsumer(
      yield* wait(settings.endpoint.findConsumer(consumerKey, { req })),
      signatureMethod,
    );
    const { consumer } = found;
    const token =
      findToken &&
      checkToken(yield* wait(findToken(oauth.token as string, { req, consumer, consumerKey })), oauth);

    const keys = keysFor(signatureMethod, found, token);
    if (!signatureMatches(message, keys, settings.lti))
      throw wrongSignature(req, message, keys, settings.explain);
    checkBodyHash(req, message, settings.requireBodyHash);
    checkExpiry(token, settings.now);
    yield* wait(claimNonce(oauth, settings)); // last, so that a forgery cannot burn a nonce
    return { message, consumer, token };
  } catch (error) {
    if (error instanceof Refusal) {
      addChallenge(error, settings.realm);
      if (!(error instanceof NotSigned)) yield* wait(settings.onRefusal?.(error, req));
    }
    throw error;
  }
}
