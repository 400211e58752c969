// OAuth signs bytes, which need not be text. "Bytes" here are a string with one byte to a character, the way
// Node hands over URLs and headers. Percent-encoding: RFC 5849 section 3.6.

/** A name and a value, as bytes, with no escapes left in them. */
export type Pair = readonly [name: string, value: string];

const RESERVED = /[^\w.~-]/;
const BEYOND_ASCII = /[^\0-\x7f]/;

/** For each byte, this holds 1 if it needs no escape. */
export const UNRESERVED = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(!RESERVED.test(String.fromCharCode(byte))),
);

export const isBytes = (text: string): boolean => !/[\u0100-\uffff]/.test(text);

/** Encodes text as UTF-8, in a byte string. */
export const bytesOf = (text: string): string =>
  Buffer.byteLength(text) === text.length ? text : Buffer.from(text).toString('latin1');

/** A request object that was made by hand may hold text where Node's would hold bytes. */
export const asBytes = (sent: string): string => (isBytes(sent) ? sent : bytesOf(sent));

/** Decodes bytes as UTF-8. Invalid ones become U+FFFD. */
export const textOf = (bytes: string): string =>
  BEYOND_ASCII.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;

export const isUtf8 = (bytes: string): boolean => bytesOf(textOf(bytes)) === bytes;

/** Half a surrogate pair has no UTF-8, so a hash or a database takes it for U+FFFD. */
export const isWellFormed = (text: string): boolean => text.isWellFormed();

export const escapeOf = (byte: string): string =>
  `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;

export const encodeBytes = (bytes: string): string => bytes.replace(/[^\w.~-]/g, escapeOf);

/** For a URL, in which only some bytes need an escape. */
export const encodeSome = (bytes: string, unsafe: RegExp): string => bytes.replace(unsafe, escapeOf);

export const encodeText = (text: string): string => (RESERVED.test(text) ? encodeBytes(bytesOf(text)) : text);

export const encodePair = ([name, value]: Pair): Pair => [encodeBytes(name), encodeBytes(value)];

function hexDigit(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const lower = code | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : -1;
}

/** Undefined if an escape is broken. */
export function decodeBytes(encoded: string): string | undefined {
  let bytes = '';
  let copied = 0;
  for (let percent = encoded.indexOf('%'); percent >= 0; percent = encoded.indexOf('%', copied)) {
    const byte = (hexDigit(encoded.charCodeAt(percent + 1)) << 4) | hexDigit(encoded.charCodeAt(percent + 2));
    if (byte < 0) return undefined;
    bytes += encoded.slice(copied, percent) + String.fromCharCode(byte);
    copied = percent + 3;
  }
  return copied === 0 ? encoded : bytes + encoded.slice(copied);
}

/** Leaves what cannot be decoded as it is. */
export const decodeIfPossible = (encoded: string): string => decodeBytes(encoded) ?? encoded;
