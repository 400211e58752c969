import type { ServerResponse } from 'node:http';
import type { Pair } from '../protocol/encoding';
import { FORM_TYPE, formatForm } from '../protocol/form';
import { reportPairs, type Report } from '../protocol/report';

export function forbidCaching(res: ServerResponse): void {
  res.setHeader('Cache-Control', 'no-store');
  res.setHeader('Pragma', 'no-cache');
}

export function sendForm(res: ServerResponse, pairs: readonly Pair[]): void {
  forbidCaching(res);
  res.setHeader('Content-Type', FORM_TYPE);
  res.end(formatForm(pairs));
}

export function sendReport(res: ServerResponse, report: Report, challenge: string | undefined): void {
  res.statusCode = report.status;
  if (challenge) res.setHeader('WWW-Authenticate', challenge);
  sendForm(res, reportPairs(report));
}

const KEEPS_OUT_SHARED_CACHES = /(?:^|,)\s*(?:no-store|private)\s*(?:,|$)/i;
const INVITES_SHARED_CACHES = /\b(?:public|s-maxage)\b/i;
/** A cache that knows one of these ignores Cache-Control. */
const FOR_ONE_KIND_OF_CACHE = /-cache-control$|^surrogate-control$|^x-accel-expires$/;

/**
 * Caches do not know that a signature is a credential, and would serve the response to anybody. A Cache-Control
 * header that was set before authentication was not meant for this user's response, so it stays only if it is as
 * strict. The app may replace the header afterwards.
 */
export function keepPrivate(res: ServerResponse | undefined): void {
  if (!res || res.headersSent) return;
  for (const name of res.getHeaderNames()) if (FOR_ONE_KIND_OF_CACHE.test(name)) res.removeHeader(name);
  const earlier = res.getHeader('Cache-Control')?.toString();
  if (earlier && KEEPS_OUT_SHARED_CACHES.test(earlier) && !INVITES_SHARED_CACHES.test(earlier)) return;
  const stricter = earlier?.match(/\bno-(?:store|cache|transform)\b(?!=)/gi);
  res.setHeader('Cache-Control', stricter ? `private, ${stricter.join(', ')}` : 'private');
}
