// The URL that the client addressed, which is the one it signed.
import {
  DEFAULT_PORT,
  normalAuthority,
  parseAuthority,
  type Authority,
  type Scheme,
} from '../protocol/authority';
import { asBytes } from '../protocol/encoding';
import { malformed } from '../protocol/problems';
import { firstForwarded, forwardedScheme, isEncrypted, trustsSender } from './proxy';
import type { HttpRequest, RequestHead } from './request';

export interface PublicUrl {
  readonly scheme: Scheme;
  readonly authority: Authority;
  /** As sent: neither decoded nor tidied. */
  readonly path: string;
  /** Whether TLS is known to have been used. Anybody can claim `https` for the scheme. */
  readonly secure: boolean;
}

export interface UrlOptions<Req extends HttpRequest = HttpRequest> {
  /** The public origin, plus any path prefix that a proxy strips. Default: from the request. */
  baseUrl?: string | ((req: Req) => string) | undefined;
  /** Replaces the `Host` header. */
  host?: string | null | undefined;
}

interface Place {
  readonly authority: Authority;
  readonly prefix: string;
}

export type UrlReader = (head: RequestHead) => PublicUrl;

export function createUrlReader({ baseUrl, host }: UrlOptions): UrlReader {
  if (baseUrl !== undefined && host) throw new TypeError('Give baseUrl or host, not both.');
  if (typeof baseUrl === 'function')
    return (head) => underBaseUrl(head, () => parseBaseUrl(baseUrl(head.req)));
  if (baseUrl !== undefined) {
    const base = parseBaseUrl(baseUrl);
    return (head) => underBaseUrl(head, () => base);
  }
  const place = host
    ? parsePlace(host, 'host must look like api.example.com or api.example.com:8443.')
    : undefined;
  return (head) => fromRequest(head, place);
}

function underBaseUrl(head: RequestHead, findBase: () => Place & { scheme: Scheme }): PublicUrl {
  // First, since a baseUrl function is likely to build on these headers.
  const sent = sentAuthority(head);
  const { scheme, authority, prefix } = findBase();
  return {
    scheme,
    authority: asSpelt(scheme, authority, sent),
    path: prefix + pathOf(head),
    secure: scheme === 'https' || cameOverTls(head),
  };
}

function fromRequest(head: RequestHead, place: Place | undefined): PublicUrl {
  const scheme = schemeOf(head);
  const sent = sentAuthority(head);
  const authority = place ? asSpelt(scheme, place.authority, sent) : sent;
  if (!authority) throw malformed('The request has no Host header. Send one.');
  const prefix = place ? withoutMountPath(place.prefix, head.req) : '';
  return { scheme, authority, path: prefix + pathOf(head), secure: cameOverTls(head) };
}

/** The client may have signed its own spelling of the configured host. */
const asSpelt = (scheme: Scheme, configured: Authority, sent: Authority | undefined): Authority =>
  sent && normalAuthority(scheme, sent) === normalAuthority(scheme, configured) ? sent : configured;

const schemeOf = (head: RequestHead): Scheme =>
  forwardedScheme(head) ?? (isEncrypted(head) ? 'https' : 'http');

function cameOverTls(head: RequestHead): boolean {
  const forwarded = forwardedScheme(head);
  return forwarded && trustsSender(head) ? forwarded === 'https' : isEncrypted(head);
}

function sentAuthority(head: RequestHead): Authority | undefined {
  const host = head.headers.host ?? (head.headers[':authority'] as string | undefined);
  const direct = host === undefined ? undefined : checkAuthority(host, 'Host');
  const forwardedHost = firstForwarded(head.headers['x-forwarded-host']);
  const forwardedPort = firstForwarded(head.headers['x-forwarded-port']);
  if (!(forwardedHost ?? forwardedPort) || !trustsSender(head)) return direct;

  const authority = forwardedHost ? checkAuthority(forwardedHost, 'X-Forwarded-Host') : direct;
  if (!authority || !forwardedPort || (forwardedHost && authority.port)) return authority;
  const { hostname, port } = checkAuthority(`${authority.hostname}:${forwardedPort}`, 'X-Forwarded-Port');
  const isImplied = port === DEFAULT_PORT[schemeOf(head)] && port !== authority.port;
  return { hostname, port: isImplied ? '' : port };
}

/** A slash in a host would move part of the signed path out of the path that the app routes on. */
function checkAuthority(text: string, header: string): Authority {
  const authority = parseAuthority(text);
  if (!authority) throw malformed(`The ${header} header does not give a plain host[:port].`);
  return authority;
}

function pathOf(head: RequestHead): string {
  // The app would take it for a fragment, and lose sight of the signed parameters behind it.
  if (head.path.includes('#') || head.query.includes('#'))
    throw malformed('The URL holds a #. Leave fragments out, and send a literal # as %23.');
  const path = asBytes(head.path);
  if (path.startsWith('/')) return path;

  const absolute = /^https?:\/\/([^/]*)(.*)$/i.exec(path);
  if (!absolute || absolute[1]?.toLowerCase() !== head.headers.host?.toLowerCase()) {
    throw malformed('The request target must be a path, or a URL on the host in the Host header.');
  }
  return absolute[2] || '/';
}

/** Apps made up for passport-http-oauth's loss of a router's mount path by adding it to `host`. */
function withoutMountPath(prefix: string, req: HttpRequest & { baseUrl?: string }): string {
  return req.baseUrl && prefix.endsWith(req.baseUrl) ? prefix.slice(0, -req.baseUrl.length) : prefix;
}

function parseBaseUrl(url: string): Place & { scheme: Scheme } {
  const complaint = 'baseUrl must look like https://api.example.com or https://example.com/prefix.';
  const [, scheme, place] = /^(https?):\/\/(.*)$/i.exec(url) ?? [];
  if (!scheme || !place) throw new TypeError(complaint);
  return { scheme: scheme.toLowerCase() as Scheme, ...parsePlace(place, complaint) };
}

function parsePlace(text: string, complaint: string): Place {
  const [, host = '', path = ''] = /^([^/]*)(\/[!-~]*)?$/.exec(text) ?? [];
  const authority = parseAuthority(host);
  if (!authority || /[?#]/.test(path)) throw new TypeError(complaint);
  return { authority, prefix: path.replace(/\/$/, '') };
}
