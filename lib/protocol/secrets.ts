import { hash, randomInt, timingSafeEqual } from 'node:crypto';

const LETTERS_AND_DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';

/** Letters and digits by default, because several clients fail to encode anything else. */
export const randomText = (length: number, alphabet = LETTERS_AND_DIGITS): string =>
  Array.from({ length }, () => alphabet.charAt(randomInt(alphabet.length))).join('');

/** Compares in constant time. The length may leak, so this is for digests. */
export function sameDigest(a: string, b: string): boolean {
  const left = Buffer.from(a);
  const right = Buffer.from(b);
  return left.length === right.length && timingSafeEqual(left, right);
}

export const digestOf = (text: string): string => hash('sha256', text, 'base64url');

/** Compares in constant time, and hides the length too. */
export const sameSecret = (a: string, b: string): boolean => sameDigest(digestOf(a), digestOf(b));
