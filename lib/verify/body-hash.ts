// The Body Hash extension.
import type { Incoming } from '../http/incoming';
import type { Message } from '../http/message';
import { bodyHash, ALGORITHMS, isSignedBy, type Keys } from '../protocol/signature-methods';
import { absent, malformed, Refusal } from '../protocol/problems';

/** Decoders ignore punctuation in the name of a charset. */
const declaresUtf7 = ({ headers }: Incoming): boolean =>
  /charset(?:unicode11)?utf7/i.test(headers['content-type']?.replace(/[^a-z\d]/gi, '') ?? '');

export async function checkBodyIsCovered({ oauth, incoming: { body } }: Message): Promise<void> {
  if (oauth.bodyHash === undefined && !body.isForm && (await body.exists()))
    throw absent(['oauth_body_hash'], 'Sign this body with oauth_body_hash.');
}

export function checkBodyHash({ incoming, oauth, body }: Message, keys: Keys): void {
  const { bodyHash: sent, signatureMethod } = oauth;
  if (sent === undefined) return;
  const { fixHints, headers } = incoming;
  if (!body) {
    throw new Error(
      `The request has oauth_body_hash, but its body was read and not kept. The server should ${fixHints.keepBytes}. ` +
        'To leave the hash unchecked, set allowUnverifiedBody.',
    );
  }
  // The charset is not signed, and in UTF-7 harmless bytes read as quotes and brackets.
  if (declaresUtf7(incoming)) throw malformed('A hashed body cannot be UTF-7. Send UTF-8.');
  // SHA-1 is specified; some clients use the signature method's hash.
  const { hash, family } = ALGORITHMS[signatureMethod];
  if (sent === bodyHash(body, 'sha1') || sent === bodyHash(body, hash)) return;
  // npm's oauth-1.0a sends a signature of the body in place of a hash. A PLAINTEXT signature would not cover the
  // body.
  if (family !== 'plaintext' && isSignedBy(keys, signatureMethod, body, sent)) return;

  const mayBeDecoded =
    typeof incoming.body.parsed() === 'string' || headers['content-encoding'] !== undefined;
  const aboutParser = mayBeDecoded
    ? ' The server may have decoded the body first: its operator should parse it after authentication.'
    : '';
  throw new Refusal(
    'signature_invalid',
    `oauth_body_hash does not match. Hash the exact bytes that are sent.${aboutParser}`,
  );
}
