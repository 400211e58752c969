// The Body Hash extension.
import { hasBody } from '../http/body';
import type { HttpRequest } from '../http/request';
import { bodyHash } from '../protocol/body-hash';
import { isFormType } from '../protocol/form';
import { absent, Refusal } from '../protocol/problems';
import { ALGORITHMS } from '../protocol/signature-methods';
import type { Message } from './message';

export function checkBodyHash(req: HttpRequest, { oauth, body }: Message, required: boolean): void {
  if (oauth.bodyHash === undefined) {
    if (required && hasBody(req) && !isFormType(req.headers['content-type'])) {
      throw absent(['oauth_body_hash'], 'Sign this body with oauth_body_hash.');
    }
    return;
  }
  if (!body) {
    throw new Error(
      'The request has oauth_body_hash, but its body was parsed and not kept. ' +
        'Give the body parser { verify: captureRawBody }, or run it after authentication.',
    );
  }
  // SHA-1 is specified; some clients use the signature method's hash.
  const { hash } = ALGORITHMS[oauth.signatureMethod];
  if (oauth.bodyHash === bodyHash(body, 'sha1') || oauth.bodyHash === bodyHash(body, hash)) return;
  throw new Refusal(
    'signature_invalid',
    'oauth_body_hash does not match. Hash the exact bytes that are sent.',
  );
}
