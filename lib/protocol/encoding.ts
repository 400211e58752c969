// Percent-encoding, RFC 5849 section 3.6. Its output is called "normal form" throughout: it stands for
// bytes, not text, so two parameters are equal exactly when their normal forms are.

/** A name and a value, both in normal form. */
export type Pair = readonly [name: string, value: string];

const RESERVED = /[^\w.~-]/;
const EVERY_RESERVED = /[^\w.~-]/gu;
const SPARED_BY_JAVASCRIPT = /[!'()*]/;
const BEYOND_ASCII = /[^\0-\x7f]/;
const RESERVED_BYTE = '[0189A-F][0-9A-F]|2[0-9A-CF]|3[A-F]|40|5[B-E]|60|7[B-DF]';
const ABNORMAL = new RegExp(`[^\\w.~%-]|%(?!${RESERVED_BYTE})`);
const ESCAPE_OR_RESERVED = /%[0-9A-Fa-f]{2}|[^\w.~-]/gu;
const BROKEN_ESCAPE = /%(?![0-9A-Fa-f]{2})/;

/** The source of a pattern for text in normal form. */
export const NORMAL_FORM = `[\\w.~-]*(?:%(?:${RESERVED_BYTE})[\\w.~-]*)*`;

const BYTE_IN_NORMAL_FORM = Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  return RESERVED.test(character) ? `%${byte.toString(16).toUpperCase().padStart(2, '0')}` : character;
});

const encodeByte = (character: string): string =>
  BYTE_IN_NORMAL_FORM[character.charCodeAt(0)] ?? encodeText(character);

/** Text to normal form, as UTF-8. */
export function encodeText(text: string): string {
  if (!RESERVED.test(text)) return text;
  try {
    const encoded = encodeURIComponent(text);
    return SPARED_BY_JAVASCRIPT.test(encoded) ? encoded.replace(/[!'()*]/g, encodeByte) : encoded;
  } catch {
    // A lone surrogate, which Buffer turns into U+FFFD as a socket would.
    return encodeBytes(Buffer.from(text).toString('latin1'));
  }
}

/** Bytes to normal form. They come one to a character, the way Node hands over URLs and headers. */
export const encodeBytes = (bytes: string): string => BEYOND_ASCII.test(bytes) ? bytes.replace(EVERY_RESERVED, encodeByte) : encodeText(bytes);

/** `encodeBytes` for what is in normal form already, where only % is reserved. */
export const encodeAgain = (normal: string): string => normal.includes('%') ? encodeURIComponent(normal) : normal;

/** What was sent to normal form, however it was escaped; undefined if an escape is broken. */
export function normalize(sent: string): string | undefined {
  if (!ABNORMAL.test(sent)) return sent;
  if (BROKEN_ESCAPE.test(sent)) return undefined;
  return sent.replace(ESCAPE_OR_RESERVED, (found) =>
    encodeByte(found.length === 3 ? unescapeByte(found) : found),
  );
}

const unescapeByte = (escape: string): string => String.fromCharCode(parseInt(escape.slice(1), 16));

/** Escapes to bytes, one to a character. */
export const decodeBytes = (encoded: string): string => encoded.replace(/%[0-9A-Fa-f]{2}/g, unescapeByte);

/** Normal form to text; undefined unless the bytes are UTF-8. */
export function decodeText(encoded: string): string | undefined {
  if (!encoded.includes('%')) return encoded;
  try {
    return decodeURIComponent(encoded);
  } catch {
    return undefined;
  }
}

/** Normal form to text, with U+FFFD for bytes that are not UTF-8. */
export const decodeLossy = (encoded: string): string =>
  decodeText(encoded) ?? Buffer.from(decodeBytes(encoded), 'latin1').toString();
