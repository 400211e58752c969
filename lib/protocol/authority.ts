export type Scheme = 'http' | 'https';

export interface Authority {
  readonly hostname: string;
  /** As written; empty if there is none. */
  readonly port: string;
}

export const DEFAULT_PORT = { http: '80', https: '443' } as const;

const HOST_AND_PORT = /^(?:[\w.~-]{1,255}|\[[\da-f:.]{2,45}\])(?::\d{0,5})?$/i;

/** Reads `host[:port]`; undefined for anything else. */
export function parseAuthority(text: string): Authority | undefined {
  if (!HOST_AND_PORT.test(text)) return undefined;
  const colon = text.indexOf(':', text.indexOf(']') + 1);
  if (colon < 0) return { hostname: text, port: '' };
  const port = text.slice(colon + 1);
  return Number(port) <= 65535 ? { hostname: text.slice(0, colon), port } : undefined;
}

export const formatAuthority = ({ hostname, port }: Authority): string =>
  port ? `${hostname}:${port}` : hostname;

/** Lower case and no default port. RFC 5849 section 3.4.1.2. */
export const normalAuthority = (scheme: Scheme, { hostname, port }: Authority): string =>
  formatAuthority({ hostname: hostname.toLowerCase(), port: port === DEFAULT_PORT[scheme] ? '' : port });

/** `hostname` is a URL's, so it is in lower case and an IPv6 address has its brackets. */
export const isLoopbackHost = (hostname: string): boolean =>
  /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/.test(hostname);

export function asScheme(given: unknown): Scheme | undefined {
  const scheme = typeof given === 'string' ? given.toLowerCase() : undefined;
  return scheme === 'http' || scheme === 'https' ? scheme : undefined;
}
