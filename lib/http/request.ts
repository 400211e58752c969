// What an app may hand over as a request.
import type { IncomingHttpHeaders } from 'node:http';

/** A request of `node:http`, `node:http2`, Express, Fastify or Koa, or a plain object with these properties. */
export interface HttpRequest {
  method?: string | undefined;
  url?: string | undefined;
  /** Express keeps the target here when it rewrites `url`. */
  originalUrl?: string | undefined;
  headers: IncomingHttpHeaders;
  body?: unknown;
}

/**
 * Also a Fetch `Request`, and a plain object with `Headers`. A plain object's `url` is the path and the query as they
 * were sent, or a whole URL. Its `body` is bytes, a string, `URLSearchParams` or a parsed form.
 */
export interface HostRequest extends Omit<HttpRequest, 'headers'> {
  headers: IncomingHttpHeaders | Headers;
}

export interface Limits {
  /** The largest form, or body with a hash, that is verified. Default: 1 MiB. */
  bodyBytes: number;
  /** The most parameters in header, query and form together. Default: 5000. */
  parameters: number;
}

export const unknownShape = (fault: string): TypeError =>
  new TypeError(
    `${fault} Give a request of node:http, node:http2, Express, Fastify or Koa, a Fetch Request, or a plain ` +
      '{ method, url, headers, body }. Its headers are an object or Headers. Its body is a string, bytes, ' +
      'an ArrayBuffer, URLSearchParams or a parsed form.',
  );
