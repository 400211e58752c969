// A form whose session has ended is not carried out, and the sign-in leads back to its URL without its body. So that
// URL is given what its page needs: a mark, and the choices that the user made in the dialog.
import type { Request, RequestHandler } from 'express';
import { digestOf } from '../protocol/secrets';
import { tickedScopes } from '../provider/endpoints/dialog-form';
import { splitScopes } from '../provider/grants/scopes';
import type { Extras } from '../express/middleware';

const MARK = 'unsent';

export const markAsUnsent: RequestHandler = (req, _res, next) => {
  const fields = (req.body ?? {}) as Extras;
  const [path = '', ...rest] = req.originalUrl.split('?');
  const query = new URLSearchParams(typeof fields.dialog === 'string' ? fields.dialog : rest.join('?'));
  if (!query.has(MARK)) query.set(MARK, '1');
  if ('transaction_id' in fields) query.set('ticked', tickedScopes(fields)?.join(' ') ?? '');
  for (const name of ['expires_in', 'tenant'])
    if (typeof fields[name] === 'string') query.set(name, fields[name]);
  req.originalUrl = `${path}?${String(query)}`;
  next();
};

export const isUnsent = (req: Request): boolean => MARK in req.query;

export const withUnsentMark = (url: string): string => `${url}${url.includes('?') ? '&' : '?'}${MARK}=1`;

/**
 * Returns the dialog's hidden field `dialog`: the query that leads back to it after a sign-in. The consumer does not
 * know the grant's id yet, so it cannot forge the mark.
 */
export const returnQuery = (link: Record<string, string>, grantId: string): string =>
  String(new URLSearchParams({ ...link, [MARK]: digestOf(grantId) }));

/**
 * What the user chose before their session ended. A link that the consumer may have made can only reduce the scopes
 * and the lifetime.
 */
export function unsentChoices(
  req: Request,
  grantId: string,
  lifetimes: readonly (number | null)[],
): { ticked?: string[] | undefined; lifetime?: number | null | undefined; tenant?: unknown } {
  if (!isUnsent(req)) return {};
  const { ticked, expires_in: expiresIn, tenant } = req.query;
  const longest = req.query[MARK] === digestOf(grantId) ? Infinity : (lifetimes[0] ?? Infinity);
  return {
    tenant,
    ticked: ticked === undefined ? undefined : splitScopes(ticked),
    lifetime: lifetimes.find(
      (seconds) => String(seconds ?? '') === expiresIn && (seconds ?? Infinity) <= longest,
    ),
  };
}
