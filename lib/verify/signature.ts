import { wrongSignature } from '../explain/refusal';
import { findConfigFault } from '../explain/config-faults';
import { rfcBaseString, type Message } from '../http/message';
import { isSignedBy, type Keys } from '../protocol/signature-methods';
import { baseStringVariants } from './base-string-variants';
import type { Settings } from './settings';

// The variants multiply, and anybody can send a wrong signature. So for a large request only the likeliest few are
// tried.
const MAX_VARIANT_BYTES = 2 * 1024 * 1024;
const MIN_VARIANTS = 5;

export function checkSignature(message: Message, keys: Keys, { lti, explain }: Settings): void {
  if (signatureMatches(message, keys, lti)) return;
  const fault = findConfigFault(message, (variant) => signatureMatches(variant, keys, lti));
  throw wrongSignature(message, keys, fault, explain);
}

/** Returns the secret that a valid signature was made with, or undefined unless the consumer has several. */
export function matchingSecret(message: Message, keys: Keys, lti: boolean): string | undefined {
  if (!('consumerSecrets' in keys) || keys.consumerSecrets.length === 1) return undefined;
  const { consumerSecrets: secrets, tokenSecret } = keys;
  return secrets.find((secret) => signatureMatches(message, { consumerSecrets: [secret], tokenSecret }, lti));
}

export function signatureMatches(message: Message, keys: Keys, lti: boolean): boolean {
  const { signatureMethod, signature } = message.oauth;
  if (isSignedBy(keys, signatureMethod, rfcBaseString(message), signature)) return true;
  let variants = 0;
  let bytes = 0;
  for (const base of baseStringVariants(message, lti)) {
    if (isSignedBy(keys, signatureMethod, base, signature)) return true;
    bytes += base.length;
    if (++variants >= MIN_VARIANTS && bytes > MAX_VARIANT_BYTES) break;
  }
  return false;
}
