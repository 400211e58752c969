import { firstForwarded } from '../http/headers';
import { queryOf, type Incoming } from '../http/incoming';
import { DEFAULT_PORT, parseAuthority, type Authority } from '../protocol/authority';
import { decodeIfPossible } from '../protocol/encoding';
import { CHANGED_PATH } from './changed-path';
import type { Mistake } from './recipe';

const BLAME_PROXY =
  "If that is the public URL, the server's proxy is at fault: its operator should make baseUrl match it.";
const MAX_LOST_SEGMENTS = 3;

/** Returns the hosts that the request names. They need not be trusted, because they only change the advice. */
const hostsNamedBy = ({ headers }: Incoming): Authority[] =>
  [headers.host, firstForwarded(headers['x-forwarded-host'])].flatMap(
    (host) => parseAuthority(host ?? '') ?? [],
  );

function pathsWithoutPrefix(path: string): string[] {
  const segments = path.split('/');
  return segments.slice(1, MAX_LOST_SEGMENTS + 1).map((_, lost) => `/${segments.slice(lost + 2).join('/')}`);
}

export const URL_MISTAKES = [
  {
    code: 'wrong-scheme',
    advice: `The client signed http where the server sees https, or the reverse. ${BLAME_PROXY}`,
    variants: ({ scheme }) => [{ scheme: scheme === 'http' ? 'https' : 'http' }],
  },
  {
    code: 'wrong-port',
    advice: `The client signed another port. Sign the port, unless it is the scheme's default. ${BLAME_PROXY}`,
    variants: ({ authority }, { incoming }) =>
      [
        '',
        ...Object.values(DEFAULT_PORT),
        ...hostsNamedBy(incoming).map(({ port }) => port),
        firstForwarded(incoming.headers['x-forwarded-port']) ?? '',
        '8080',
        '8443',
      ].map((port) => ({ authority: { ...authority, port } })),
  },
  {
    code: 'wrong-host',
    advice: `The client signed another host name. Sign the one in the Host header, in lower case. ${BLAME_PROXY}`,
    variants: ({ authority: { hostname, port } }, { incoming }) =>
      [
        ...[
          hostname.startsWith('www.') ? hostname.slice(4) : `www.${hostname}`,
          hostname.replace(/^\[|\]$/g, ''),
          hostname.toUpperCase(),
          hostname === 'localhost' ? '127.0.0.1' : hostname.replace('127.0.0.1', 'localhost'),
        ].map((other) => ({ hostname: other, port })),
        ...hostsNamedBy(incoming),
      ].map((authority) => ({ authority })),
  },
  {
    code: 'trailing-slash',
    advice:
      'The client signed the path with a final slash and sent it without, or the reverse. Sign the path as sent.',
    variants: ({ path }) => [{ path: path.endsWith('/') ? path.slice(0, -1) : `${path}/` }],
  },
  CHANGED_PATH,
  {
    code: 'wrong-path',
    advice: `The client signed another path. Sign all of it exactly as sent, without the query. If it did, a proxy probably changed the path. The server's operator should have it passed on unchanged, and name a prefix that it strips or replaces in baseUrl and proxyPrefix.`,
    variants: ({ path }, { incoming }) => [
      ...[
        ...pathsWithoutPrefix(path),
        (firstForwarded(incoming.headers['x-forwarded-prefix']) ?? '') + path,
        decodeIfPossible(path),
        path.replaceAll('%', '%25'),
        path.replaceAll('%20', '+'),
        path.replace(/\/{2,}/g, '/'),
        path.replace(/;[^/;]*$/, ''),
        path.toLowerCase(),
        `${path}?${queryOf(incoming)}`,
      ].map((other) => ({ path: other })),
      { path: `${path}?${queryOf(incoming)}`, query: [] },
    ],
  },
] as const satisfies Mistake[];
