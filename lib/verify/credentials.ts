// Checks what the lookups have found, and picks the keys that a signature may have been made with.
import { Refusal, type Cause } from '../protocol/problems';
import { rsaPublicKey } from '../protocol/public-key';
import { ALGORITHMS, type Keys, type SignatureMethod } from '../protocol/signature-methods';
import { LEAVE_TOKEN_OUT, type Endpoint, type KnownToken } from './endpoint';
import type { ConsumerKeys, FoundConsumer, ConsumerLimits } from './lookups';
import type { Message } from '../http/message';
import type { ProtocolParameters } from '../protocol/parameters';
import type { Settings } from './settings';

const methodRejected = (advice: string): Refusal => new Refusal('signature_method_rejected', advice);

export function checkMethod({ oauth, url, incoming }: Message, settings: Settings): void {
  checkAllowed(oauth.signatureMethod, settings.signatureMethods);
  if (oauth.signatureMethod === 'PLAINTEXT' && !url.secure && !settings.allowInsecurePlaintext) {
    throw methodRejected(
      `PLAINTEXT needs TLS. Use https or HMAC-SHA256. If this was https, the server should ${incoming.fixHints.proveTls}.`,
    );
  }
}

function checkAllowed(method: SignatureMethod, allowed: readonly SignatureMethod[]): void {
  if (!allowed.includes(method))
    throw methodRejected(`${method} is not accepted. Use ${allowed.join(' or ')}.`);
}

export function checkConsumer(
  found: FoundConsumer<unknown> | null | undefined | false,
  method: SignatureMethod,
  cause?: Cause,
): FoundConsumer<unknown> {
  if (!found || !found.consumer)
    throw new Refusal('consumer_key_rejected', 'The consumer key is unknown or disabled.', { cause });
  if (found.signatureMethods) checkAllowed(method, found.signatureMethods);
  return found;
}

export function checkToken(
  found: KnownToken | null | undefined | false,
  oauth: ProtocolParameters,
  { issuesTokens }: Endpoint,
  cause?: Cause,
): KnownToken {
  if (!found || (found.consumerKey !== undefined && found.consumerKey !== oauth.consumerKey)) {
    // One strategy serves both token endpoints, so only the parameters tell which of them is meant.
    const mayAskForToken = issuesTokens && !oauth.verifier && !oauth.sessionHandle;
    throw new Refusal(
      'token_rejected',
      mayAskForToken
        ? `The token is no live request token of this consumer's. ${LEAVE_TOKEN_OUT}`
        : "The token is unknown, used, revoked or another consumer's. Get a new one.",
      { cause },
    );
  }
  // RSA leaves the token secret out, so nothing else would keep one consumer from another's tokens.
  if (found.consumerKey === undefined && ALGORITHMS[oauth.signatureMethod].family === 'rsa') {
    throw new Refusal(
      'token_rejected',
      "RSA needs a token known to be this consumer's: the server must set info.consumerKey.",
    );
  }
  return found;
}

export function checkFlow({ flows: allowed }: ConsumerLimits, { endpoint, lti }: Settings): void {
  const flow = lti ? 'lti' : endpoint.flow;
  if (!flow || !allowed || allowed.includes(flow)) return;
  throw new Refusal(
    'permission_denied',
    `This consumer may not ${lti ? 'send LTI launches' : 'call without a token'}. The server's operator can add ${flow} ` +
      `to its flows, as with: oauth1 admin consumers update KEY ${[...allowed, flow].map((name) => `--flow ${name}`).join(' ')}`,
    { cause: 'flow_not_allowed' },
  );
}

/** A call with no token needs a consumer secret, or anybody who knows the key could sign it. */
export function checkSecretIsSet(keys: Keys, { endpoint }: Settings): void {
  if (endpoint.takesEmptySecret || !('consumerSecrets' in keys) || keys.consumerSecrets[0] !== '') return;
  throw new Refusal(
    'permission_denied',
    "This consumer's secret is empty, so it can only use the tokens that it has. The server's operator can give it a secret.",
    { cause: 'flow_not_allowed' },
  );
}

export function checkExpiry(token: KnownToken | undefined, now: () => number): void {
  const expiresAt = token?.expiresAt ?? undefined;
  if (expiresAt !== undefined && !(now() < expiresAt)) {
    throw new Refusal('token_expired', 'The token has expired. Renew it, or get a new one.');
  }
}

export function keysFor(
  method: SignatureMethod,
  consumer: ConsumerKeys,
  token: { secret: unknown } | undefined,
): Keys {
  if (ALGORITHMS[method].family === 'rsa') {
    if (!consumer.publicKey)
      throw methodRejected('This consumer has no public key. Register one, or use HMAC.');
    return { publicKey: rsaPublicKey(consumer.publicKey) };
  }
  const secret = asSecret(consumer.secret);
  // An RSA partner's row often has an empty column in the place of a secret.
  if (secret === undefined || (secret === '' && consumer.publicKey))
    throw methodRejected(`This consumer has no secret, so it cannot use ${method}.`);
  const tokenSecret = token ? asSecret(token.secret) : '';
  if (tokenSecret === undefined)
    throw new Refusal('token_rejected', 'The server has no secret for this token.');
  // An empty column does not count as a previous secret.
  if (!consumer.previousSecret) return { consumerSecrets: [secret], tokenSecret };
  const earlier = [consumer.previousSecret].flat().flatMap((one) => asSecret(one) || []);
  return { consumerSecrets: [secret, ...earlier], tokenSecret };
}

function asSecret(given: unknown): string | undefined {
  const secret =
    typeof given !== 'string' && isStringLike(given) ? (given as { toString(): string }).toString() : given;
  // Anybody could sign with a public key that was handed over in a secret's place.
  return typeof secret === 'string' && !secret.includes('-----BEGIN ') ? secret : undefined;
}

/**
 * Whether a value may be used as a string: a number, bytes, or a database's id, such as an ObjectId. Other objects
 * turn into text that can be guessed, such as "[object Object]".
 */
export function isStringLike(value: unknown): boolean {
  if (typeof value === 'number' || typeof value === 'bigint' || Buffer.isBuffer(value)) return true;
  if (typeof value !== 'object' || value === null) return false;
  if (!/^\[object (?:Object|String)\]$/.test(Object.prototype.toString.call(value))) return false;
  const object = value as { toString?: () => unknown };
  if (typeof object.toString !== 'function' || 'secret' in object || 'publicKey' in object) return false;
  const text = object.toString();
  return typeof text === 'string' && /^[^\s[{]+$/.test(text);
}
