// Passport sends a strategy's challenge only with a 401, and shows it to no error handler. So refusals are
// noted beside the request, for the response and for errorHandler().
import type { ServerResponse } from 'node:http';
import onHeaders from 'on-headers';
import { NotSigned, type Refusal } from '../protocol/problems';
import type { HttpRequest } from './request';

interface PassportRequest extends HttpRequest {
  res?: ServerResponse;
  authInfo?: unknown;
}

const attempts = new WeakMap<object, { refusals: Refusal[]; authInfo: unknown }>();

export function noteRefusal(req: PassportRequest, refusal: Refusal): void {
  attempts.set(req, { refusals: [...refusalsOf(req), refusal], authInfo: req.authInfo });
  const { res } = req;
  if (refusal instanceof NotSigned || typeof res?.writeHead !== 'function') return;
  // Not before the answer is final: the next strategy may yet let the request in.
  onHeaders(res, () => {
    const challenges = refusalsOf(req).flatMap(({ headers }) => Object.values(headers));
    // A 400 may be passport-http-bearer's, which it gives to any header of another scheme.
    const isRefused = res.statusCode === refusal.status || res.statusCode === 400;
    if (isRefused && challenges.length > 0 && !res.hasHeader('WWW-Authenticate')) {
      res.setHeader('WWW-Authenticate', challenges);
    }
  });
}

/** The refusals since a strategy last let the request in. */
export function refusalsOf(req: PassportRequest): Refusal[] {
  const noted = attempts.get(req);
  return noted && noted.authInfo === req.authInfo ? noted.refusals : [];
}
