import type { IncomingHttpHeaders } from 'node:http';

/** A request of `node:http` or Express, or a plain object with these members. */
export interface HttpRequest {
  method?: string | undefined;
  url?: string | undefined;
  /** Express keeps the target here when it rewrites `url`. */
  originalUrl?: string | undefined;
  headers: IncomingHttpHeaders;
  body?: unknown;
}

export interface Limits {
  /** The largest form, or body with a hash, that is verified. Default: 1 MiB. */
  bodyBytes: number;
  /** The most parameters in header, query and form together. Default: 5000. */
  parameters: number;
}

interface Socket {
  encrypted?: boolean;
  remoteAddress?: string;
}

/** Read once, because Express gives each request a shape of its own, on which every read is slow. */
export interface RequestHead {
  readonly req: HttpRequest;
  readonly method: string;
  readonly path: string;
  readonly query: string;
  readonly headers: IncomingHttpHeaders;
  readonly socket: Socket | undefined;
}

export function headOf(req: HttpRequest & { socket?: Socket; connection?: Socket }): RequestHead {
  const { method = 'GET' } = req;
  const target = req.originalUrl ?? req.url ?? '';
  const mark = target.indexOf('?');
  return {
    req,
    // toUpperCase() is slow enough to show.
    method: method === 'GET' || method === 'POST' ? method : method.toUpperCase(),
    path: mark < 0 ? target : target.slice(0, mark),
    query: mark < 0 ? '' : target.slice(mark + 1),
    headers: req.headers,
    socket: req.socket ?? req.connection,
  };
}

export const declaresLatin1 = (req: HttpRequest): boolean =>
  /;\s*charset\s*=\s*"?(?:iso-8859-1|latin1)(?![\w-])/i.test(req.headers['content-type'] ?? '');
