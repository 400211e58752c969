import { createPublicKey, X509Certificate, type KeyObject } from 'node:crypto';

import { hasSafeRsaParameters } from '../../protocol/public-key';

const MIN_BITS = 2048;
const MAX_LENGTH = 20_000;

const READERS: ((der: Buffer) => KeyObject)[] = [
  (der) => createPublicKey({ key: der, format: 'der', type: 'spki' }),
  (der) => new X509Certificate(der).publicKey,
  (der) => {
    // This reader would also derive a public key from a private one.
    const key = createPublicKey({ key: der, format: 'der', type: 'pkcs1' });
    if (!key.export({ format: 'der', type: 'pkcs1' }).equals(der)) throw new Error('Not a public key.');
    return key;
  },
];

/** Reads a key or certificate whatever pasting did to its lines, with or without its BEGIN and END. */
export function readPastedKey(pasted: string): { pem: string } | { fault: string } {
  if (pasted.includes('PRIVATE KEY'))
    return { fault: 'That is a private key. Keep it to yourself, and give the public key.' };
  const key = pasted.length > MAX_LENGTH ? undefined : parse(pasted);
  if (!key) return { fault: 'Give an RSA public key or a certificate, in PEM.' };
  if (key.asymmetricKeyType !== 'rsa' || Number(key.asymmetricKeyDetails?.modulusLength) < MIN_BITS) {
    return { fault: `Give an RSA key of at least ${MIN_BITS} bits.` };
  }
  if (!hasSafeRsaParameters(key))
    return { fault: 'Give a key of at most 8192 bits, with a usual exponent such as 65537.' };
  return { pem: key.export({ format: 'pem', type: 'spki' }) as string };
}

function parse(pasted: string): KeyObject | undefined {
  const text = pasted.replace(/\\[rn]/g, '').replace(/[\s"']/g, '');
  const der = Buffer.from(/BEGIN[A-Z\d]{1,20}\p{Pd}+([\w+/=]+)/u.exec(text)?.[1] ?? text, 'base64');
  for (const read of READERS) {
    try {
      return read(der);
    } catch {
      // It may be in the next format.
    }
  }
  return undefined;
}
