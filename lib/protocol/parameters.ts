// Picks the oauth_ parameters out of a request's pairs, and checks their form. RFC 5849 sections 3.1, 3.2.
import { isUtf8, textOf, type Pair } from './encoding';
import { isProtocolParameter, PARAMETER_NAMES } from './parameter-names';
import { absent, malformed, NotSigned, Refusal } from './problems';
import { SIGNATURE_METHODS, type SignatureMethod } from './signature-methods';

export interface ProtocolParameters {
  readonly consumerKey: string;
  /** Undefined also when it was sent empty. */
  readonly token: string | undefined;
  readonly signatureMethod: SignatureMethod;
  readonly signature: string;
  readonly timestamp: string | undefined;
  /** The timestamp without its fraction; NaN if it is absent or no number. */
  readonly seconds: number;
  /** As bytes, since it need not be text. */
  readonly nonce: string | undefined;
  readonly callback: string | undefined;
  readonly verifier: string | undefined;
  readonly bodyHash: string | undefined;
  readonly sessionHandle: string | undefined;
  /** Whether one of them was sent more than once. */
  readonly hasRepeats: boolean;
}

const MAX_NONCE_LENGTH = 255;
// Repeats need not be signed, so an attacker could add enough of them that the app's parser drops the signed
// parameters.
const MAX_REPEATS = 24;

type Name = (typeof PARAMETER_NAMES)[number];

/** The values, in the order of PARAMETER_NAMES. */
type Sent = (string | undefined)[];

const INDEX = Object.fromEntries(PARAMETER_NAMES.map((name, index) => [name, index])) as Record<Name, number>;
const ALWAYS_REQUIRED = [INDEX.oauth_consumer_key, INDEX.oauth_signature_method, INDEX.oauth_signature];
const REQUIRED = [...ALWAYS_REQUIRED, INDEX.oauth_timestamp, INDEX.oauth_nonce];

export function protocolParameters(pairs: readonly Pair[], ignoreVersion: boolean): ProtocolParameters {
  const { sent, hasRepeats } = collect(pairs);
  checkPresence(sent);
  if (!ignoreVersion) checkVersion(sent[INDEX.oauth_version]);
  return {
    consumerKey: text(sent, INDEX.oauth_consumer_key) as string,
    token: text(sent, INDEX.oauth_token) || undefined,
    signatureMethod: checkMethod(sent[INDEX.oauth_signature_method]),
    signature: sent[INDEX.oauth_signature] as string,
    timestamp: sent[INDEX.oauth_timestamp] || undefined,
    seconds: secondsIn(sent[INDEX.oauth_timestamp] ?? ''),
    nonce: checkNonce(sent[INDEX.oauth_nonce] || undefined),
    callback: text(sent, INDEX.oauth_callback),
    verifier: text(sent, INDEX.oauth_verifier),
    bodyHash: text(sent, INDEX.oauth_body_hash),
    sessionHandle: text(sent, INDEX.oauth_session_handle) || undefined,
    hasRepeats,
  };
}

function collect(pairs: readonly Pair[]): { sent: Sent; hasRepeats: boolean } {
  const sent: Sent = new Array<undefined>(PARAMETER_NAMES.length);
  let unknown: Map<string, string> | undefined;
  let count = 0;
  let repeats = 0;
  for (const pair of pairs) {
    const name = pair[0];
    const index = name[0] === 'o' ? PARAMETER_NAMES.indexOf(name as Name) : -1;
    if (index < 0 && !isProtocolParameter(name)) continue;
    const earlier = index < 0 ? unknown?.get(name) : sent[index];
    if (earlier !== undefined && earlier !== pair[1]) {
      throw malformed('An oauth_ parameter was sent twice, with different values. Send it once.', name);
    }
    if (index < 0) (unknown ??= new Map()).set(name, pair[1]);
    else sent[index] = pair[1];
    if (earlier !== undefined && ++repeats > MAX_REPEATS)
      throw malformed('Too many oauth_ parameters are repeated. Send each once.', name);
    count++;
  }
  if (count === 0) throw new NotSigned();
  return { sent, hasRepeats: repeats > 0 };
}

function checkPresence(sent: Sent): void {
  const mayOmitNonce = !sent[INDEX.oauth_nonce] && sent[INDEX.oauth_signature_method] === 'PLAINTEXT';
  const required = mayOmitNonce ? ALWAYS_REQUIRED : REQUIRED;
  if (required.every((index) => sent[index])) return;
  throw absent(required.filter((index) => !sent[index]).map((index) => PARAMETER_NAMES[index] as Name));
}

function checkVersion(version: string | undefined): void {
  if (!version || version === '1.0' || version === '1.0a' || version === '1.0A') return;
  throw new Refusal('version_rejected', 'Send oauth_version=1.0, or leave it out.', {
    details: { oauth_acceptable_versions: '1.0-1.0' },
  });
}

function checkMethod(method: string | undefined): SignatureMethod {
  // This returns the constant, because a slice of the header is slow to use as a property key.
  const known = SIGNATURE_METHODS[SIGNATURE_METHODS.indexOf(method as SignatureMethod)];
  if (known) return known;
  throw new Refusal(
    'signature_method_rejected',
    `The signature method is none of ${SIGNATURE_METHODS.join(', ')}.`,
  );
}

const secondsIn = (timestamp: string): number =>
  /^\d+(?:\.\d+)?$/.test(timestamp) ? parseInt(timestamp, 10) : NaN;

function checkNonce(nonce: string | undefined): string | undefined {
  if (nonce === undefined) return undefined;
  const isLong = nonce.length > MAX_NONCE_LENGTH && Array.from(textOf(nonce)).length > MAX_NONCE_LENGTH;
  if (isLong || nonce.includes('\0')) {
    throw malformed(
      `Send a nonce of at most ${MAX_NONCE_LENGTH} characters, with no NUL byte.`,
      'oauth_nonce',
    );
  }
  return nonce;
}

/** These values go to the app's database, and PostgreSQL throws on a NUL. */
function text(sent: Sent, index: number): string | undefined {
  const bytes = sent[index];
  if (bytes === undefined || !/[^ -~]/.test(bytes)) return bytes;
  if (isUtf8(bytes) && !bytes.includes('\0')) return textOf(bytes);
  const name = PARAMETER_NAMES[index] as Name;
  throw malformed(`${name} must be UTF-8 text with no NUL byte.`, name);
}
