// The URL that the client addressed, which is the one it signed.
import {
  asScheme,
  DEFAULT_PORT,
  normalAuthority,
  parseAuthority,
  type Authority,
  type Scheme,
} from '../protocol/authority';
import { asBytes } from '../protocol/encoding';
import { afterPrefix } from '../protocol/path-prefix';
import { malformed, Refusal } from '../protocol/problems';
import { firstForwarded } from './headers';
import { pathOf, type Incoming } from './incoming';
import type { HostRequest } from './request';

export interface PublicUrl {
  readonly scheme: Scheme;
  readonly authority: Authority;
  /** As sent: neither decoded nor tidied. */
  readonly path: string;
  /** The start of `path` that comes from `baseUrl`, and not from the request. */
  readonly prefix: string;
  /** Whether TLS is known to have been used. Anybody can claim `https` for the scheme. */
  readonly secure: boolean;
}

export interface UrlOptions<Req extends HostRequest = HostRequest> {
  /** The public origin, plus any path prefix that a proxy strips. Default: from the request. */
  baseUrl?: string | ((req: Req) => string) | undefined;
  /** What the proxy puts at the start of the path, in place of `baseUrl`'s path. */
  proxyPrefix?: string | undefined;
  /** Replaces the `Host` header. */
  host?: string | null | undefined;
}

interface HostAndPrefix {
  readonly authority: Authority;
  readonly prefix: string;
}

export type UrlReader = (incoming: Incoming) => PublicUrl;

export function createUrlReader({ baseUrl, proxyPrefix, host }: UrlOptions): UrlReader {
  if (baseUrl !== undefined && host) throw new TypeError('Give baseUrl or host, not both.');
  if (proxyPrefix && baseUrl === undefined)
    throw new TypeError('proxyPrefix needs baseUrl, which has the path that it stands for.');
  if (typeof baseUrl === 'function')
    return (incoming) => underBaseUrl(incoming, proxyPrefix, () => parseBaseUrl(baseUrl(incoming.req)));
  if (baseUrl !== undefined) {
    const base = parseBaseUrl(baseUrl);
    return (incoming) => underBaseUrl(incoming, proxyPrefix, () => base);
  }
  const configured = host
    ? parseHostAndPrefix(host, 'host must look like api.example.com or api.example.com:8443.')
    : undefined;
  return (incoming) => fromRequest(incoming, configured);
}

function underBaseUrl(
  incoming: Incoming,
  proxyPrefix: string | undefined,
  findBase: () => HostAndPrefix & { scheme: Scheme },
): PublicUrl {
  // The headers are checked first, since a baseUrl function is likely to read them.
  const sent = sentAuthority(incoming);
  const { scheme, authority, prefix } = findBase();
  return {
    scheme,
    authority: inClientsSpelling(scheme, authority, sent),
    path:
      prefix + (proxyPrefix ? withoutProxyPrefix(sentPath(incoming), proxyPrefix) : sentPath(incoming)) ||
      '/',
    prefix,
    secure: scheme === 'https' || cameOverTls(incoming),
  };
}

/** A path without the prefix is refused, or one signature would be valid for two of the app's paths. */
function withoutProxyPrefix(path: string, proxyPrefix: string): string {
  const rest = afterPrefix(path, proxyPrefix);
  if (rest !== undefined) return rest;
  throw new Refusal(
    'signature_invalid',
    `The path that arrived does not start with the server's proxyPrefix, ${proxyPrefix}, so its public URL is not known. ` +
      "Call it through the proxy, or have the server's operator correct proxyPrefix.",
  );
}

function fromRequest(incoming: Incoming, configured: HostAndPrefix | undefined): PublicUrl {
  const scheme = schemeOf(incoming);
  const sent = sentAuthority(incoming);
  const authority = configured ? inClientsSpelling(scheme, configured.authority, sent) : sent;
  const { host, ':authority': pseudo = host } = incoming.headers;
  // Some apps read Host and others :authority, so the two must agree.
  if (!configured && host !== undefined && String(pseudo).toLowerCase() !== host.toLowerCase())
    throw malformed('Host and :authority differ. Send one of them.');
  if (!authority) throw malformed('The request has no Host header. Send one.');
  const prefix = configured ? withoutMountPath(configured.prefix, incoming.connection.mountPath()) : '';
  return { scheme, authority, path: prefix + sentPath(incoming), prefix: '', secure: cameOverTls(incoming) };
}

/** The client may have signed its own spelling of the configured host. */
const inClientsSpelling = (scheme: Scheme, configured: Authority, sent: Authority | undefined): Authority =>
  sent && normalAuthority(scheme, sent) === normalAuthority(scheme, configured) ? sent : configured;

const forwardedScheme = ({ headers }: Incoming): Scheme | undefined =>
  asScheme(firstForwarded(headers['x-forwarded-proto']));

const schemeOf = (incoming: Incoming): Scheme =>
  forwardedScheme(incoming) ??
  (incoming.connection.isEncrypted() ? 'https' : (incoming.connection.claimedScheme() ?? 'http'));

function cameOverTls(incoming: Incoming): boolean {
  const forwarded = forwardedScheme(incoming);
  return forwarded && incoming.connection.trustsSender()
    ? forwarded === 'https'
    : incoming.connection.isEncrypted();
}

function sentAuthority(incoming: Incoming): Authority | undefined {
  const host = incoming.headers.host ?? (incoming.headers[':authority'] as string | undefined);
  const direct = host === undefined ? undefined : checkAuthority(host, 'Host');
  const forwardedHost = firstForwarded(incoming.headers['x-forwarded-host']);
  const forwardedPort = firstForwarded(incoming.headers['x-forwarded-port']);
  if (!(forwardedHost ?? forwardedPort) || !incoming.connection.trustsSender()) return direct;

  const authority = forwardedHost ? checkAuthority(forwardedHost, 'X-Forwarded-Host') : direct;
  if (!authority || !forwardedPort || (forwardedHost && authority.port)) return authority;
  const { hostname, port } = checkAuthority(`${authority.hostname}:${forwardedPort}`, 'X-Forwarded-Port');
  const isImplied = port === DEFAULT_PORT[schemeOf(incoming)] && port !== authority.port;
  return { hostname, port: isImplied ? '' : port };
}

/** A slash in a host would move part of the signed path out of the path that the app routes on. */
function checkAuthority(text: string, header: string): Authority {
  const authority = parseAuthority(text);
  if (!authority) throw malformed(`The ${header} header does not give a plain host[:port].`);
  return authority;
}

function sentPath(incoming: Incoming): string {
  // The app would take it for a fragment, and lose sight of the signed parameters behind it.
  if (incoming.target.includes('#'))
    throw malformed('The URL holds a #. Leave fragments out, and send a literal # as %23.');
  const path = asBytes(pathOf(incoming));
  if (path.startsWith('/')) return path;

  const [, scheme, host, rest] = /^(https?):\/\/([^/]*)(.*)$/i.exec(path) ?? [];
  const [named, sent] = [host, incoming.headers.host].map((text) => {
    const authority = parseAuthority(text ?? '');
    return authority && normalAuthority(asScheme(scheme) ?? 'http', authority);
  });
  if (!named || named !== sent) {
    throw malformed('The request target must be a path, or a URL on the host in the Host header.');
  }
  return rest || '/';
}

/** passport-http-oauth loses a router's mount path, so its users add that to `host`. It must not be counted twice. */
function withoutMountPath(prefix: string, mountPath: string): string {
  return mountPath && prefix.endsWith(mountPath) ? prefix.slice(0, -mountPath.length) : prefix;
}

function parseBaseUrl(url: string): HostAndPrefix & { scheme: Scheme } {
  const errorMessage = 'baseUrl must look like https://api.example.com or https://example.com/prefix.';
  const [, scheme, configured] = /^(https?):\/\/(.*)$/i.exec(url) ?? [];
  if (!scheme || !configured) throw new TypeError(errorMessage);
  return { scheme: scheme.toLowerCase() as Scheme, ...parseHostAndPrefix(configured, errorMessage) };
}

function parseHostAndPrefix(text: string, errorMessage: string): HostAndPrefix {
  const [, host = '', path = ''] = /^([^/]*)(\/[!-~]*)?$/.exec(text) ?? [];
  const authority = parseAuthority(host);
  if (!authority || /[?#]/.test(path)) throw new TypeError(errorMessage);
  return { authority, prefix: path.replace(/\/$/, '') };
}
