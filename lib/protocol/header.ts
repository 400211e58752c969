// The "OAuth" scheme of the Authorization and WWW-Authenticate headers. RFC 5849 section 3.5.1.
import { normalize, type Pair } from './encoding';
import { malformed } from './problems';

const SCHEME = /^[ \t]*OAuth(?:[ \t,]+|$)/i;
const PARAMETER = /([^\s=,"]+)[ \t]*=[ \t]*(?:"([^"\\]*(?:\\.[^"\\]*)*)"|([^\s,"]+|(?=,|$)))[ \t,]*/y;

export interface OAuthHeader {
  readonly pairs: Pair[];
  readonly realm: string | undefined;
}

export const isOAuthHeader = (header: string | undefined): boolean => SCHEME.test(header ?? '');

// The RFC signs every pair in the header. Then a signed query parameter could be moved there, out of the
// app's sight, with the signature intact.
const belongsInHeader = (name: string): boolean =>
  name.startsWith('oauth_') || name.startsWith('xoauth_') || name.startsWith('x_auth_');

/** The protocol parameters in a header; none if it is of another scheme. */
export function parseHeader(header = ''): OAuthHeader {
  const pairs: Pair[] = [];
  let realm: string | undefined;
  PARAMETER.lastIndex = SCHEME.exec(header)?.[0].length ?? header.length;
  while (PARAMETER.lastIndex < header.length) {
    const match = PARAMETER.exec(header);
    if (!match) {
      throw malformed('The Authorization header is not a list of name="value" pairs. Check its quotes.');
    }
    const name = match[1] as string;
    const value = unquote(match[2] ?? (match[3] as string));
    if (belongsInHeader(name)) pairs.push(normalizePair(name, value));
    else if (name.toLowerCase() === 'realm') realm = value;
  }
  return { pairs, realm };
}

const unquote = (value: string): string => (value.includes('\\') ? value.replace(/\\(.)/g, '$1') : value);

function normalizePair(sentName: string, sentValue: string): Pair {
  const name = normalize(sentName);
  const value = normalize(sentValue);
  if (name === undefined || value === undefined) {
    throw malformed('The Authorization header has a % without two hex digits. Percent-encode values.', name);
  }
  return [name, value];
}

export function formatHeader(pairs: readonly Pair[], realm?: string): string {
  const parts = pairs.map(([name, value]) => `${name}="${value}"`);
  if (realm !== undefined) parts.unshift(`realm="${checkRealm(realm).replace(/["\\]/g, '\\$&')}"`);
  return `OAuth ${parts.join(', ')}`;
}

/** A realm is quoted, not percent-encoded, so it has to fit in a header as it is. */
export function checkRealm(realm: unknown): string {
  if (typeof realm === 'string' && !/[^\x20-\x7e\xa0-\xff]/.test(realm)) return realm;
  throw new TypeError('realm must be a string of printable Latin-1 characters.');
}
