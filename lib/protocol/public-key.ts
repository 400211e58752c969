import { createPublicKey, KeyObject } from 'node:crypto';

/** An RSA public key: PEM of the key or of a certificate, or one that is already parsed. */
export type PublicKey = string | Buffer | KeyObject;

const MAX_PARSED_KEYS = 1000;

// Parsing costs several times what verifying does. The cache is keyed by the PEM, so a changed key takes effect at
// once.
const parsedKeys = new Map<string, KeyObject>();

export function rsaPublicKey(given: PublicKey): KeyObject {
  const key = given instanceof KeyObject ? given : parse(given.toString());
  // crypto.verify() would check an ECDSA signature just as readily.
  if (key.asymmetricKeyType !== 'rsa') throw new TypeError("The consumer's public key is not an RSA key.");
  if (!hasSafeRsaParameters(key))
    throw new TypeError("The consumer's public key is too long, or has an unusual exponent.");
  return key;
}

/** With an exponent of 1 anybody can sign; with a huge exponent or modulus, each check takes milliseconds. */
export function hasSafeRsaParameters({ asymmetricKeyDetails: details }: KeyObject): boolean {
  const exponent = Number(details?.publicExponent);
  return exponent >= 3 && exponent < 2 ** 33 && Number(details?.modulusLength) <= 8192;
}

function parse(pem: string): KeyObject {
  let key = parsedKeys.get(pem);
  if (key) return key;
  try {
    key = createPublicKey(pem);
  } catch (cause) {
    throw new TypeError("The consumer's public key is not a PEM public key or certificate.", { cause });
  }
  if (parsedKeys.size >= MAX_PARSED_KEYS) parsedKeys.delete(parsedKeys.keys().next().value as string);
  parsedKeys.set(pem, key);
  return key;
}
