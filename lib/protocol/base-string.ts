// The signature base string. RFC 5849 section 3.4.1.
import { encodeBytes, encodeText, type Pair } from './encoding';
import { formatForm } from './form';

export const compareBytes = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);

export const byNameThenValue = (a: Pair, b: Pair): number =>
  compareBytes(a[0], b[0]) || compareBytes(a[1], b[1]);

export const isSigned = (pair: Pair): boolean => pair[0] !== 'oauth_signature';

/** `uri` is the base string URI, as bytes; `pairs` are all of the request's, in any order. */
export const baseString = (method: string, uri: string, pairs: readonly Pair[]): string =>
  joinBaseString(
    method,
    encodeBytes(uri),
    encodeURIComponent(formatForm(pairs.filter(isSigned).sort(byNameThenValue))),
  );

export const joinBaseString = (method: string, encodedUri: string, encodedParameters: string): string =>
  `${encodeText(method.toUpperCase())}&${encodedUri}&${encodedParameters}`;
