// The signature base string. RFC 5849 section 3.4.1.
import { encodeAgain, encodeBytes, encodeText, type Pair } from './encoding';


export const compareBytes = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);

export const byNameThenValue = (a: Pair, b: Pair): number =>
  compareBytes(a[0], b[0]) || compareBytes(a[1], b[1]);

export const isSigned = (pair: Pair): boolean => pair[0] !== 'oauth_signature';

/** `uri` is the base string URI, as bytes; `pairs` are all of the request's, in any order. */
export function baseString(method: string, uri: string, pairs: readonly Pair[]): string {
  // Joined and encoded in one pass: %3D is = and %26 is &.
  let parameters = '';
  for (const pair of sortedToSign(pairs)) parameters += `${parameters && '%26'}${encodeAgain(pair[0])}%3D${encodeAgain(pair[1])}`;
  return joinBaseString(method, encodeBytes(uri), parameters);
}

// For few pairs, an insertion sort beats sort(), which has to call out for each comparison.
const FEW_PAIRS = 64;

function sortedToSign(pairs: readonly Pair[]): Pair[] {
  if (pairs.length > FEW_PAIRS) return pairs.filter(isSigned).sort(byNameThenValue);
  const sorted: Pair[] = [];
  for (const pair of pairs) {
    if (!isSigned(pair)) continue;
    let place = sorted.length;
    for (; place > 0 && precedes(pair, sorted[place - 1] as Pair); place--) sorted[place] = sorted[place - 1] as Pair;
    sorted[place] = pair;
  }
  return sorted;
}

/** The first characters mostly settle it, and are far quicker to compare than strings. */
function precedes(a: Pair, b: Pair): boolean {
  const lead = a[0] && b[0] ? a[0].charCodeAt(0) - b[0].charCodeAt(0) : 0;
  if (lead !== 0) return lead < 0;
  return a[0] === b[0] ? a[1] < b[1] : a[0] < b[0];
}

export const joinBaseString = (method: string, encodedUri: string, encodedParameters: string): string =>
  `${encodeText(method.toUpperCase())}&${encodedUri}&${encodedParameters}`;
