import { asBytes, bytesOf, decodeBytes, encodePair, type Pair } from './encoding';
import { malformed, tooManyParameters } from './problems';

export const FORM_TYPE = 'application/x-www-form-urlencoded';

// Query parsers stop after 1,000 pairs, empty ones included. Those are not signed, so padding a query
// with them would push signed parameters out of the app's sight.
const MAX_EMPTY_PAIRS = 100;

export const isFormType = (contentType: string | null | undefined): boolean =>
  typeof contentType === 'string' && /^\s*application\/x-www-form-urlencoded(?![\w.+-])/i.test(contentType);

/** A query or a form body, given as bytes, to pairs. RFC 5849 section 3.4.1.3.1. */
export function parseForm(bytes: string, maxParameters = Infinity): Pair[] {
  if (bytes === '') return [];
  const text = asBytes(bytes.includes('+') ? bytes.replaceAll('+', ' ') : bytes);
  const pairs: Pair[] = [];
  let emptyPairs = 0;
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text.indexOf('&', start);
    if (end < 0) end = text.length;
    if (end > start) {
      if (pairs.push(parsePair(text.slice(start, end))) > maxParameters)
        throw tooManyParameters(maxParameters);
    } else if (++emptyPairs > MAX_EMPTY_PAIRS) {
      throw malformed(`The query or form has more than ${MAX_EMPTY_PAIRS} stray & signs. Remove them.`);
    }
  }
  return pairs;
}

function parsePair(field: string): Pair {
  const equals = field.indexOf('=');
  const name = decodePart(equals < 0 ? field : field.slice(0, equals));
  const value = equals < 0 ? '' : decodePart(field.slice(equals + 1));
  if (name === undefined || value === undefined) {
    throw malformed('The query or form has a % without two hex digits. Send a percent sign as %25.', name);
  }
  return [name, value];
}

// Parsers disagree on a part that has a stray %. Some still decode its other escapes, and a few know %uXXXX.
const READ_IN_SEVERAL_WAYS = /%[\da-f]{2}|%u[\da-f]{4}|[^\0-\x7f]/i;

/** A % that starts no escape stands for itself, as long as every parser takes it so. */
const decodePart = (part: string): string | undefined =>
  decodeBytes(part) ?? (READ_IN_SEVERAL_WAYS.test(part) ? undefined : part);

export const formatForm = (pairs: readonly Pair[]): string =>
  pairs.map((pair) => encodePair(pair).join('=')).join('&');

export type Fields = Readonly<Record<string, string | number | boolean | undefined>>;

/** Text fields to pairs, without those that are undefined. */
export const pairsOf = (fields: Fields): Pair[] =>
  Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => [bytesOf(name), bytesOf(String(value))]);

/** Adds pairs to a URL's query, in place of any with their names. The rest of it stays as it was written. */
export function withQuery(url: string, pairs: readonly Pair[]): string {
  const [, path = '', query = '', fragment = ''] = /^([^?#]*)\??([^#]*)(.*)$/s.exec(url) as string[];
  const added = new Set(pairs.map(([name]) => name));
  const kept = query.split('&').filter((field) => field && !added.has(field.replace(/=.*/s, '')));
  return `${path}?${[...kept, formatForm(pairs)].join('&')}${fragment}`;
}

/** Canvas copies a launch URL's query into the form, and signs each pair once. */
export function withoutCopies(query: readonly Pair[], form: readonly Pair[]): Pair[] {
  const unmatched = new Map<string, number>();
  for (const pair of form) {
    const key = JSON.stringify(pair);
    unmatched.set(key, (unmatched.get(key) ?? 0) + 1);
  }
  return query.filter((pair) => {
    const key = JSON.stringify(pair);
    const copies = unmatched.get(key) ?? 0;
    unmatched.set(key, copies - 1);
    return copies <= 0;
  });
}
