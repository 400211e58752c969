// Proxies decode a path, merge its slashes and resolve its dots. These are the paths that may have become this one.
import { decodeIfPossible, encodeBytes, escapeOf } from '../protocol/encoding';
import type { Mistake } from './recipe';

/** Each change is tried in at most this many places, so that a long path does not use up the search's budget. */
const MAX_PLACES = 12;
const MAX_LENGTH = 2000;

const withLowerCaseHex = (path: string): string =>
  path.replace(/%[\dA-F]{2}/g, (escape) => escape.toLowerCase());

/** Returns a path for each of the last matches of `pattern`, with only that match changed. */
const oneAtATime = (path: string, pattern: RegExp, change: (match: string) => string): string[] =>
  [...path.matchAll(pattern)]
    .slice(-MAX_PLACES)
    .map(({ 0: match, index }) => path.slice(0, index) + change(match) + path.slice(index + match.length));

/**
 * Returns the path as it may have been before a proxy decoded all escapes, those of one character or a single one, or
 * added some.
 */
function beforeDecoding(path: string): string[] {
  const marks = /[^A-Za-z\d/%]/g;
  const characters = [...new Set(path.match(marks))].slice(0, MAX_PLACES);
  return [
    path.replace(/[^/]+/g, (segment) => encodeBytes(decodeIfPossible(segment))),
    path,
    path.replace(/[^\w/%.-]/g, escapeOf),
    ...characters.map((character) => path.replaceAll(character, escapeOf(character))),
    ...oneAtATime(path, marks, escapeOf),
    ...oneAtATime(path, /(?<!^)\//g, escapeOf),
    // The last segment may have held a whole file name or URL, with its slashes escaped.
    ...[...path.matchAll(/\//g)]
      .slice(-MAX_PLACES)
      .map(({ index }) => path.slice(0, index + 1) + encodeBytes(decodeIfPossible(path.slice(index + 1)))),
    path.replace(/%(?:2[146-9A-C]|3[ABD]|40|5[BDE]|7[B-D])/g, decodeIfPossible),
  ];
}

export const CHANGED_PATH = {
  code: 'wrong-path',
  advice:
    'The client signed the path in another spelling than the one that arrived, so a proxy probably changed the ' +
    "path: it decoded an escape, merged slashes or resolved a dot. The server's operator should have it pass the " +
    'path on unchanged. If there is no proxy, sign the path exactly as it is sent.',
  pairedVariants: 1,
  variants({ path }) {
    if (path.length > MAX_LENGTH) return [];
    const spellings = beforeDecoding(path);
    const paths = [
      ...spellings,
      ...spellings.map(withLowerCaseHex),
      ...oneAtATime(path, /\//g, () => '//'),
      ...oneAtATime(path, /\//g, () => '/./'),
      ...oneAtATime(path, /(?<=\/)[A-Za-z\d]/g, escapeOf),
    ];
    return [...new Set(paths)].map((other) => ({ path: other }));
  },
} as const satisfies Mistake;
