// The "OAuth" scheme of the Authorization and WWW-Authenticate headers. RFC 5849 section 3.5.1.
import { asBytes, decodeBytes, decodeIfPossible, encodePair, type Pair } from './encoding';
import { PARAMETER_NAMES, PREFIX } from './parameter-names';
import { malformed } from './problems';

const SCHEME = /[ \t]*OAuth(?:[ \t,]+|$)/iy;
const PARAMETER = /([^\s=,"]+)[ \t]*=[ \t]*(?:"([^"\\]*(?:\\.[^"\\]*)*)"|([^\s,"]+|(?=,|$)))/y;

// Nearly every pair is one of these, written just as the RFC has it. Taking it as it stands, under a constant
// name, is several times quicker than capturing and comparing slices of the header.
const USUAL_BY_INITIAL = Array.from({ length: 128 }, (_, initial) =>
  PARAMETER_NAMES.filter((name) => name.charCodeAt(PREFIX.length) === initial).map((name) => ({
    name,
    pattern: new RegExp(`${name}="[ !#-[\\]-~]*"`, 'y'),
  })),
);

export interface OAuthHeader {
  readonly pairs: Pair[];
  readonly realm: string | undefined;
  /** The pairs that are left out of the base string. */
  readonly ignored: Pair[];
}

/** Where a match of a sticky pattern at `start` ends; 0 if there is none. */
function endOfMatch(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(text) ? pattern.lastIndex : 0;
}

export const isOAuthHeader = (header = ''): boolean => endOfMatch(SCHEME, header, 0) > 0;

// The RFC signs every pair in the header, but only protocol parameters count here. Otherwise an attacker could move a
// signed query parameter into the header, where the app does not see it, and the signature would stay valid.
const belongsInHeader = (name: string): boolean =>
  name.startsWith('oauth_') || name.startsWith('xoauth_') || name.startsWith('x_auth_');

/** The protocol parameters in a header, and those named in `alsoSigned`; none if it is of another scheme. */
export function parseHeader(header = '', alsoSigned: readonly string[] = []): OAuthHeader {
  const pairs: Pair[] = [];
  const ignored: Pair[] = [];
  let realm: string | undefined;
  let position = endOfMatch(SCHEME, header, 0) || header.length;
  while (position < header.length) {
    let end = takeUsualPair(header, position, pairs);
    if (end === 0) {
      const [name, value] = anyPairAt(header, position);
      end = PARAMETER.lastIndex;
      const plainName = decodeIfPossible(asBytes(name));
      if (belongsInHeader(name) || alsoSigned.includes(plainName))
        pairs.push([decode(asBytes(name), name), decode(asBytes(value), name)]);
      else if (name.toLowerCase() === 'realm') realm = value;
      else ignored.push([plainName, decodeIfPossible(asBytes(value))]);
    }
    position = end;
    while (position < header.length && isSeparator(header.charAt(position))) position++;
  }
  return { pairs, realm, ignored };
}

const isSeparator = (character: string): boolean =>
  character === ',' || character === ' ' || character === '\t';

/** Returns the position after the pair, or 0 if it is not a usual one. */
function takeUsualPair(header: string, start: number, pairs: Pair[]): number {
  for (const usual of USUAL_BY_INITIAL[header.charCodeAt(start + PREFIX.length)] ?? []) {
    const equals = start + usual.name.length;
    const end = header.charAt(equals) === '=' ? endOfMatch(usual.pattern, header, start) : 0;
    if (end === 0) continue;
    pairs.push([usual.name, decode(header.slice(equals + 2, end - 1), usual.name)]);
    return end;
  }
  return 0;
}

function anyPairAt(header: string, start: number): [name: string, value: string] {
  PARAMETER.lastIndex = start;
  const match = PARAMETER.exec(header);
  if (!match)
    throw malformed('The Authorization header is not a list of name="value" pairs. Check its quotes.');
  return [match[1] as string, unquote(match[2] ?? (match[3] as string))];
}

const unquote = (value: string): string => (value.includes('\\') ? value.replace(/\\(.)/g, '$1') : value);

function decode(encoded: string, parameter: string): string {
  const bytes = decodeBytes(encoded);
  if (bytes !== undefined) return bytes;
  throw malformed(
    'The Authorization header has a % without two hex digits. Percent-encode values.',
    parameter,
  );
}

export function formatHeader(pairs: readonly Pair[], realm?: string): string {
  const parts = pairs.map(encodePair).map(([name, value]) => `${name}="${value}"`);
  if (realm !== undefined) parts.unshift(`realm="${checkRealm(realm).replace(/["\\]/g, '\\$&')}"`);
  return `OAuth ${parts.join(', ')}`;
}

/** A realm is quoted, not percent-encoded, so it has to fit in a header as it is. */
export function checkRealm(realm: unknown): string {
  if (typeof realm === 'string' && !/[^\x20-\x7e\xa0-\xff]/.test(realm)) return realm;
  throw new TypeError('realm must be a string of printable Latin-1 characters.');
}
