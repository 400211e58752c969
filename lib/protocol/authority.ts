export type Scheme = 'http' | 'https';

export interface Authority {
  readonly hostname: string;
  /** As written; empty if there is none. */
  readonly port: string;
}

export const DEFAULT_PORT = { http: '80', https: '443' } as const;

const HOST_AND_PORT = /^([\w.~-]{1,255}|\[[\da-f:.]{2,45}\])(?::(\d{0,5}))?$/i;

/** Reads `host[:port]`; undefined for anything else. */
export function parseAuthority(text: string): Authority | undefined {
  const match = HOST_AND_PORT.exec(text);
  const port = match?.[2] ?? '';
  return match && Number(port) <= 65535 ? { hostname: match[1] as string, port } : undefined;
}

export const formatAuthority = ({ hostname, port }: Authority): string =>
  port ? `${hostname}:${port}` : hostname;

/** Lower case and no default port. RFC 5849 section 3.4.1.2. */
export const normalAuthority = (scheme: Scheme, { hostname, port }: Authority): string =>
  formatAuthority({ hostname: hostname.toLowerCase(), port: port === DEFAULT_PORT[scheme] ? '' : port });

/** `hostname` is a URL's, so it is in lower case and an IPv6 address has its brackets. */
export const isLoopbackHost = (hostname: string): boolean =>
  /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/.test(hostname);
