// The signature base string. RFC 5849 section 3.4.1. Every request pays for it, so it is encoded, sorted and
// joined inside one buffer, with no string made on the way.
import { UNRESERVED, type Pair } from './encoding';
import { isSigned } from './parameter-names';

const HEX_DIGITS = Buffer.from('0123456789ABCDEF');
const PERCENT = 0x25;
const AMPERSAND = 0x26;
const EQUALS = 0x3d;
const ESCAPE_LENGTH = '%XX'.length;
const MAX_GROWTH = '%25XX'.length;
/** Ends a name or a value while pairs are sorted. It comes before every character that they can hold. */
const END = 0;
// Up to this many pairs, a binary insertion sort is faster than sort(), which calls a function for each comparison.
const FEW_PAIRS = 100;

const reusable = Buffer.allocUnsafeSlow(128 * 1024);

/** Where a pair, its value and the next pair start. */
interface Span {
  readonly start: number;
  readonly value: number;
  readonly end: number;
}

/**
 * `method` is in upper case, `uri` is the base string URI as bytes, and `pairs` are all of the request's, in any
 * order. The next call overwrites the result, so use it or copy it at once.
 */
export function baseString(method: string, uri: string, pairs: readonly Pair[]): Buffer {
  let length = method.length + uri.length + 2;
  for (const pair of pairs) length += pair[0].length + pair[1].length + 2;
  const room = length * MAX_GROWTH * 2;
  const out = room <= reusable.length ? reusable : Buffer.allocUnsafe(room);

  // First the pairs as they come. Each is encoded twice: by itself, and as a part of the joined list.
  const spans: Span[] = [];
  let end = 0;
  for (const pair of pairs) {
    if (!isSigned(pair)) continue;
    const start = end;
    const value = writeEnd(out, write(out, start, pair[0], true));
    end = writeEnd(out, write(out, value, pair[1], true));
    spans.push({ start, value, end });
  }
  sort(spans, out);

  // Then, behind them, the base string.
  const start = end;
  end = write(out, end, method, false);
  out[end++] = AMPERSAND;
  end = write(out, end, uri, false);
  out[end++] = AMPERSAND;
  for (const span of spans) {
    writeEscape(out, span.value - ESCAPE_LENGTH, EQUALS);
    writeEscape(out, span.end - ESCAPE_LENGTH, AMPERSAND);
    out.copyWithin(end, span.start, span.end);
    end += span.end - span.start;
  }
  return out.subarray(start, spans.length > 0 ? end - ESCAPE_LENGTH : end);
}

/** Percent-encodes `bytes` into `out`. Like the other writers, it returns the position after them. */
function write(out: Buffer, start: number, bytes: string, twice: boolean): number {
  const unreserved = UNRESERVED;
  let end = start;
  for (let index = 0, { length } = bytes; index < length; index++) {
    const byte = bytes.charCodeAt(index);
    // If such a character were cut to one byte, it would get the same signature as another character.
    if (byte > 0xff) throw new TypeError('A base string is made of bytes, not of text.');
    if (unreserved[byte] === 1) out[end++] = byte;
    else end = twice ? writeHex(out, writeEscape(out, end, PERCENT), byte) : writeEscape(out, end, byte);
  }
  return end;
}

function writeEscape(out: Buffer, start: number, byte: number): number {
  out[start] = PERCENT;
  return writeHex(out, start + 1, byte);
}

function writeHex(out: Buffer, start: number, byte: number): number {
  out[start] = HEX_DIGITS[byte >> 4] as number;
  out[start + 1] = HEX_DIGITS[byte & 0xf] as number;
  return start + 2;
}

/** Keeps room for the escaped = or & that takes its place. */
function writeEnd(out: Buffer, start: number): number {
  out[start] = out[start + 1] = out[start + 2] = END;
  return start + ESCAPE_LENGTH;
}

/** By name, then by value. */
function sort(spans: Span[], bytes: Buffer): void {
  if (spans.length > FEW_PAIRS) {
    spans.sort((a, b) => compare(bytes, a, b));
    return;
  }
  for (let next = 1; next < spans.length; next++) {
    const span = spans[next] as Span;
    let low = 0;
    for (let high = next; low < high;) {
      const middle = (low + high) >> 1;
      if (compare(bytes, span, spans[middle] as Span) < 0) high = middle;
      else low = middle + 1;
    }
    for (let place = next; place > low; place--) spans[place] = spans[place - 1] as Span;
    spans[low] = span;
  }
}

function compare(bytes: Buffer, a: Span, b: Span): number {
  for (let left = a.start, right = b.start; left < a.end; left++, right++) {
    const difference = (bytes[left] as number) - (bytes[right] as number);
    if (difference !== 0) return difference;
  }
  return 0;
}
