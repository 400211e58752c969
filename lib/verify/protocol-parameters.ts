// Picks the oauth_ parameters out of a request's pairs, and checks their form. RFC 5849 sections 3.1, 3.2.
import { decodeBytes, decodeText, type Pair } from '../protocol/encoding';
import { absent, malformed, NotSigned, Refusal } from '../protocol/problems';
import { isSignatureMethod, SIGNATURE_METHODS, type SignatureMethod } from '../protocol/signature-methods';

export interface ProtocolParameters {
  readonly consumerKey: string;
  /** Undefined also when it was sent empty. */
  readonly token: string | undefined;
  readonly signatureMethod: SignatureMethod;
  readonly signature: string;
  readonly timestamp: string | undefined;
  /** In normal form, since it need not be text. */
  readonly nonce: string | undefined;
  readonly callback: string | undefined;
  readonly verifier: string | undefined;
  readonly bodyHash: string | undefined;
  readonly sessionHandle: string | undefined;
  /** Whether one of them was sent more than once. */
  readonly hasRepeats: boolean;
}

const MAX_NONCE_LENGTH = 255;
const ALWAYS_REQUIRED = ['oauth_consumer_key', 'oauth_signature_method', 'oauth_signature'];
const REQUIRED = [...ALWAYS_REQUIRED, 'oauth_timestamp', 'oauth_nonce'];

export const isProtocolParameter = (name: string): boolean => name.startsWith('oauth_');

export function protocolParameters(pairs: readonly Pair[], ignoreVersion: boolean): ProtocolParameters {
  const sent = new Map<string, string>();
  let hasRepeats = false;
  for (const [name, value] of pairs) {
    if (!isProtocolParameter(name)) continue;
    const earlier = sent.get(name);
    if (earlier === undefined) sent.set(name, value);
    else if (earlier === value) hasRepeats = true;
    else throw malformed('An oauth_ parameter was sent twice, with different values. Send it once.', name);
  }
  if (sent.size === 0) throw new NotSigned();
  checkPresence(sent);
  if (!ignoreVersion) checkVersion(sent.get('oauth_version'));

  return {
    consumerKey: text(sent, 'oauth_consumer_key') as string,
    token: text(sent, 'oauth_token') || undefined,
    signatureMethod: checkMethod(sent.get('oauth_signature_method')),
    signature: text(sent, 'oauth_signature') as string,
    timestamp: text(sent, 'oauth_timestamp') || undefined,
    nonce: checkNonce(sent.get('oauth_nonce') || undefined),
    callback: text(sent, 'oauth_callback'),
    verifier: text(sent, 'oauth_verifier'),
    bodyHash: text(sent, 'oauth_body_hash'),
    sessionHandle: text(sent, 'oauth_session_handle') || undefined,
    hasRepeats,
  };
}

function checkPresence(sent: Map<string, string>): void {
  const mayOmitNonce = sent.get('oauth_signature_method') === 'PLAINTEXT' && !sent.get('oauth_nonce');
  const missing = (mayOmitNonce ? ALWAYS_REQUIRED : REQUIRED).filter((name) => !sent.get(name));
  if (missing.length > 0) throw absent(missing);
}

function checkVersion(version: string | undefined): void {
  if (!version || version === '1.0' || version === '1.0a' || version === '1.0A') return;
  throw new Refusal('version_rejected', 'Send oauth_version=1.0, or leave it out.', {
    details: { oauth_acceptable_versions: '1.0-1.0' },
  });
}

function checkMethod(method: string | undefined): SignatureMethod {
  if (isSignatureMethod(method)) return method;
  throw new Refusal(
    'signature_method_rejected',
    `The signature method is none of ${SIGNATURE_METHODS.join(', ')}.`,
  );
}

function checkNonce(nonce: string | undefined): string | undefined {
  if (nonce === undefined) return undefined;
  const isLong = nonce.length > MAX_NONCE_LENGTH && countCharacters(nonce) > MAX_NONCE_LENGTH;
  if (isLong || nonce.includes('%00')) {
    throw malformed(
      `Send a nonce of at most ${MAX_NONCE_LENGTH} characters, with no NUL byte.`,
      'oauth_nonce',
    );
  }
  return nonce;
}

const countCharacters = (encoded: string): number =>
  Array.from(decodeText(encoded) ?? decodeBytes(encoded)).length;

/** These values go to the app's database, and PostgreSQL throws on a NUL. */
function text(sent: Map<string, string>, name: string): string | undefined {
  const encoded = sent.get(name);
  if (!encoded?.includes('%')) return encoded;
  const decoded = decodeText(encoded);
  if (decoded === undefined || decoded.includes('\0')) {
    throw malformed(`${name} must be UTF-8 text with no NUL byte.`, name);
  }
  return decoded;
}
