// The URL that the client addressed, which is the one it signed.
import { DEFAULT_PORT, parseAuthority, type Authority, type Scheme } from '../protocol/authority';
import { asBytes } from '../protocol/encoding';
import { malformed } from '../protocol/problems';
import { firstForwarded, forwardedScheme, isEncrypted, trustsSender } from './proxy';
import { targetOf, type HttpRequest } from './request';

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

export type UrlReader = (req: HttpRequest) => PublicUrl;

export function createUrlReader({ baseUrl, host }: UrlOptions): UrlReader {
  if (baseUrl !== undefined && host) throw new TypeError('Give baseUrl or host, not both.');
  if (typeof baseUrl === 'function') return (req) => underBaseUrl(req, () => parseBaseUrl(baseUrl(req)));
  if (baseUrl !== undefined) {
    const base = parseBaseUrl(baseUrl);
    return (req) => underBaseUrl(req, () => base);
  }
  const place = host
    ? parsePlace(host, 'host must look like api.example.com or api.example.com:8443.')
    : undefined;
  return (req) => fromRequest(req, place);
}

function underBaseUrl(req: HttpRequest, findBase: () => Place & { scheme: Scheme }): PublicUrl {
  // First, since a baseUrl function is likely to build on these headers.
  sentAuthority(req);
  const { scheme, authority, prefix } = findBase();
  return { scheme, authority, path: prefix + pathOf(req), secure: scheme === 'https' || cameOverTls(req) };
}

function fromRequest(req: HttpRequest, place: Place | undefined): PublicUrl {
  const scheme = schemeOf(req);
  const sent = sentAuthority(req);
  const authority = place?.authority ?? sent;
  if (!authority) throw malformed('The request has no Host header. Send one.');
  const prefix = place ? withoutMountPath(place.prefix, req) : '';
  return { scheme, authority, path: prefix + pathOf(req), secure: cameOverTls(req) };
}

const schemeOf = (req: HttpRequest): Scheme => forwardedScheme(req) ?? (isEncrypted(req) ? 'https' : 'http');

function cameOverTls(req: HttpRequest): boolean {
  const forwarded = forwardedScheme(req);
  return forwarded && trustsSender(req) ? forwarded === 'https' : isEncrypted(req);
}

function sentAuthority(req: HttpRequest): Authority | undefined {
  const host = req.headers.host ?? (req.headers[':authority'] as string | undefined);
  const direct = host === undefined ? undefined : checkAuthority(host, 'Host');
  const forwardedHost = firstForwarded(req.headers['x-forwarded-host']);
  const forwardedPort = firstForwarded(req.headers['x-forwarded-port']);
  if (!(forwardedHost ?? forwardedPort) || !trustsSender(req)) return direct;

  const authority = forwardedHost ? checkAuthority(forwardedHost, 'X-Forwarded-Host') : direct;
  if (!authority || !forwardedPort || (forwardedHost && authority.port)) return authority;
  const { hostname, port } = checkAuthority(`${authority.hostname}:${forwardedPort}`, 'X-Forwarded-Port');
  const isImplied = port === DEFAULT_PORT[schemeOf(req)] && port !== authority.port;
  return { hostname, port: isImplied ? '' : port };
}

/** A slash in a host would move part of the signed path out of the path that the app routes on. */
function checkAuthority(text: string, header: string): Authority {
  const authority = parseAuthority(text);
  if (!authority) throw malformed(`The ${header} header does not give a plain host[:port].`);
  return authority;
}

function pathOf(req: HttpRequest): string {
  const target = targetOf(req);
  // The app would take it for a fragment, and lose sight of the signed parameters behind it.
  if (target.includes('#'))
    throw malformed('The URL holds a #. Leave fragments out, and send a literal # as %23.');
  const mark = target.indexOf('?');
  const path = asBytes(mark < 0 ? target : target.slice(0, mark));
  if (path.startsWith('/')) return path;

  const absolute = /^https?:\/\/([^/]*)(.*)$/i.exec(path);
  if (!absolute || absolute[1]?.toLowerCase() !== req.headers.host?.toLowerCase()) {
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
