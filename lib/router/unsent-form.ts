// A form whose session has ended is not carried out, and the sign-in leads back to its URL without its body. So that
// URL is given what its page needs: a mark, and the choices that the user made in the dialog.
import type { Request, RequestHandler } from 'express';
import { tickedScopes } from '../provider/endpoints/dialog-form';
import { splitScopes } from '../provider/grants/scopes';
import type { Extras } from '../server/parse-step';

const MARK = 'unsent';

export const markAsUnsent: RequestHandler = (req, _res, next) => {
  const fields = (req.body ?? {}) as Extras;
  const [path = '', ...rest] = req.originalUrl.split('?');
  const query = new URLSearchParams(rest.join('?'));
  query.set(MARK, '1');
  if ('transaction_id' in fields) query.set('ticked', tickedScopes(fields)?.join(' ') ?? '');
  if (typeof fields.expires_in === 'string') query.set('expires_in', fields.expires_in);
  req.originalUrl = `${path}?${String(query)}`;
  next();
};

export const isUnsent = (req: Request): boolean => MARK in req.query;

export const withUnsentMark = (url: string): string => `${url}${url.includes('?') ? '&' : '?'}${MARK}=1`;

/** Undefined where the user has not chosen yet. */
export function unsentChoices(req: Request): { ticked?: string[] | undefined; expiresIn?: unknown } {
  if (!isUnsent(req)) return {};
  const { ticked, expires_in: expiresIn } = req.query;
  return { ticked: ticked === undefined ? undefined : splitScopes(ticked), expiresIn };
}
