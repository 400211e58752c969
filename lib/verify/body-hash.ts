// The Body Hash extension.
import { hasBody } from '../http/body';
import type { HttpRequest } from '../http/request';
import { bodyHash } from '../protocol/body-hash';
import { isFormType } from '../protocol/form';
import { absent, malformed, Refusal } from '../protocol/problems';
import { ALGORITHMS } from '../protocol/signature-methods';
import type { Message } from './message';

/** Decoders ignore punctuation in the name of a charset. */
const declaresUtf7 = ({ headers }: HttpRequest): boolean =>
  /charset(?:unicode11)?utf7/i.test(headers['content-type']?.replace(/[^a-z\d]/gi, '') ?? '');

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
  // The charset is not signed, and in UTF-7 harmless bytes read as quotes and brackets.
  if (declaresUtf7(req)) throw malformed('A hashed body cannot be UTF-7. Send UTF-8.');
  // SHA-1 is specified; some clients use the signature method's hash.
  const { hash } = ALGORITHMS[oauth.signatureMethod];
  if (oauth.bodyHash === bodyHash(body, 'sha1') || oauth.bodyHash === bodyHash(body, hash)) return;
  const mayBeDecoded = typeof req.body === 'string' || req.headers['content-encoding'] !== undefined;
  const aboutParser = mayBeDecoded
    ? ' The server may have decoded the body first: its operator should parse it after authentication.'
    : '';
  throw new Refusal(
    'signature_invalid',
    `oauth_body_hash does not match. Hash the exact bytes that are sent.${aboutParser}`,
  );
}
