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

/** toUpperCase() is slow enough to show, and Node's own methods do not need it. */
export const methodOf = ({ method = 'GET' }: HttpRequest): string =>
  method === 'GET' || method === 'POST' ? method : method.toUpperCase();

export const targetOf = (req: HttpRequest): string => req.originalUrl ?? req.url ?? '';

export function queryOf(req: HttpRequest): string {
  const target = targetOf(req);
  const mark = target.indexOf('?');
  return mark < 0 ? '' : target.slice(mark + 1);
}

export const declaresLatin1 = (req: HttpRequest): boolean =>
  /;\s*charset\s*=\s*"?(?:iso-8859-1|latin1)(?![\w-])/i.test(req.headers['content-type'] ?? '');
