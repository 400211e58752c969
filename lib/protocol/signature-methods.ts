// RFC 5849 sections 3.4.2 to 3.4.4, and the same with SHA-2.
import { createHmac, hash, sign, verify, type KeyObject } from 'node:crypto';
import { encodeText } from './encoding';
import { sameDigest, sameSecret } from './secrets';

export type HashName = 'sha1' | 'sha256' | 'sha512';

/** The joined secrets, or for RSA a private key to sign with and a public one to verify with. */
export type SigningKey = string | KeyObject;

export interface Algorithm {
  readonly family: 'hmac' | 'rsa' | 'plaintext';
  readonly hash: HashName;
  sign(baseString: Buffer, key: SigningKey): string;
  verify(baseString: Buffer, key: SigningKey, signature: string): boolean;
}

function hmac(hash: HashName): Algorithm {
  const mac = (base: Buffer, key: SigningKey): string => createHmac(hash, key).update(base).digest('base64');
  return {
    family: 'hmac',
    hash,
    sign: mac,
    verify: (base, key, signature) => sameDigest(mac(base, key), signature),
  };
}

function rsa(hash: HashName): Algorithm {
  return {
    family: 'rsa',
    hash,
    sign: (base, key) => sign(hash, base, key).toString('base64'),
    verify(base, key, signature) {
      // Buffer skips whatever is not base64; of that, only MIME's line breaks are legitimate.
      const bytes = Buffer.from(signature, 'base64');
      const canonical = bytes.toString('base64');
      const isBase64 = canonical === signature || canonical === signature.replace(/\r?\n/g, '');
      return isBase64 && verify(hash, base, key, bytes);
    },
  };
}

const plaintext: Algorithm = {
  family: 'plaintext',
  hash: 'sha1',
  sign: (_base, key) => key as string,
  // passport-http-oauth expects the signature to be encoded once more, so its clients send it that way.
  verify: (_base, key, signature) =>
    sameSecret(key as string, signature) || sameSecret(encodeText(key as string), signature),
};

export const ALGORITHMS = {
  'HMAC-SHA1': hmac('sha1'),
  'HMAC-SHA256': hmac('sha256'),
  'HMAC-SHA512': hmac('sha512'),
  'RSA-SHA1': rsa('sha1'),
  'RSA-SHA256': rsa('sha256'),
  'RSA-SHA512': rsa('sha512'),
  PLAINTEXT: plaintext,
} as const;

export type SignatureMethod = keyof typeof ALGORITHMS;

export const SIGNATURE_METHODS: readonly SignatureMethod[] = Object.freeze(
  Object.keys(ALGORITHMS) as SignatureMethod[],
);

export const isSignatureMethod = (name: unknown): name is SignatureMethod =>
  SIGNATURE_METHODS.includes(name as SignatureMethod);

export const joinSecrets = (consumerSecret: string, tokenSecret: string): string =>
  `${encodeText(consumerSecret)}&${encodeText(tokenSecret)}`;

/** What a request may have been signed with. */
export type Keys =
  | { readonly publicKey: KeyObject }
  | { readonly consumerSecrets: readonly string[]; readonly tokenSecret: string };

/** Whether `signature` is that of `bytes` under one of the keys. */
export function isSignedBy(keys: Keys, method: SignatureMethod, bytes: Buffer, signature: string): boolean {
  const algorithm = ALGORITHMS[method];
  if ('publicKey' in keys) return algorithm.verify(bytes, keys.publicKey, signature);
  return keys.consumerSecrets.some((secret) =>
    algorithm.verify(bytes, joinSecrets(secret, keys.tokenSecret), signature),
  );
}

/** The value of `oauth_body_hash`. */
export const bodyHash = (body: Uint8Array, algorithm: HashName): string => hash(algorithm, body, 'base64');
