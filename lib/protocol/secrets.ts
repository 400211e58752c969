import { hash, randomInt, timingSafeEqual } from 'node:crypto';
import { isWellFormed } from './encoding';

const LETTERS_AND_DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';

/** Letters and digits by default, because several clients fail to encode anything else. */
export function randomText(length: number, alphabet = LETTERS_AND_DIGITS): string {
  const codes: number[] = [];
  while (codes.length < length) codes.push(alphabet.charCodeAt(randomInt(alphabet.length)));
  return String.fromCharCode(...codes);
}

// These arrays fit SHA-512 in base64, and are reused so that a comparison allocates nothing.
const LEFT = new Uint16Array(88);
const RIGHT = new Uint16Array(88);

/** Compares in constant time. The length may leak, so this is for digests. */
export function sameDigest(a: string, b: string): boolean {
  if (a.length !== b.length || a.length > LEFT.length) return false;
  return timingSafeEqual(copyInto(LEFT, a), copyInto(RIGHT, b));
}

function copyInto(room: Uint16Array, text: string): Uint16Array {
  for (let index = 0, { length } = text; index < length; index++) room[index] = text.charCodeAt(index);
  return room.fill(0, text.length);
}

/**
 * Returns a hash input that differs whenever the text does. UTF-8 would lose half a surrogate pair, so such text is
 * written as UTF-16 behind the byte FF, which UTF-8 never has.
 */
export const hashable = (text: string): string | Buffer =>
  isWellFormed(text) ? text : Buffer.from(`\uffff${text}`, 'utf16le');

export const digestOf = (text: string): string => hash('sha256', hashable(text), 'base64url');

/** Compares in constant time, and hides the length too. */
export const sameSecret = (a: string, b: string): boolean => sameDigest(digestOf(a), digestOf(b));
