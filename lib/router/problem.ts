// The page for a link or a form that cannot be used.
import type { ErrorRequestHandler, Request } from 'express';
import { receive } from '../http/adapters/receive';
import { queryOf } from '../http/incoming';
import type { Report } from '../protocol/report';
import { AppRefusal } from '../provider/grants/approval';
import { isForClient, middleware } from '../express/middleware';
import { OtherUser } from '../express/transaction/identity';
import { isDenial } from '../express/dialog-fields';
import { cookieFaultOf, LostCookie } from '../express/transaction/session';
import { AlreadyDecided, UnknownTransaction } from '../express/transaction/transactions';
import { destinationOf, linkFor } from './dialog/routes';
import { filled } from './layout';
import type { Link, PageBase, ProblemPage } from './models';
import { FormAlreadySubmitted, StaleForm } from './page-state';
import type { Site } from './site';
import type { Texts } from './texts';

type Problem = [status: number, page: (texts: Texts) => Omit<ProblemPage, keyof PageBase>];

function reasonFor(error: Report): ProblemPage['reason'] {
  const { code, details } = error;
  if (error instanceof OtherUser) return 'otherUser';
  if (
    error instanceof AppRefusal ||
    code === 'permission_denied' ||
    details?.oauth_parameters_absent === 'tenant'
  )
    return 'refused';
  if (code === 'token_expired' || (error instanceof UnknownTransaction && error.hasExpired)) return 'expired';
  return code === 'consumer_key_rejected' || details?.oauth_parameters_rejected ? 'invalid' : 'unknown';
}

/** The link leads to the callback's site, because the callback itself must be visited only once. */
function linksAfter({ first }: AlreadyDecided, appsUrl: string, texts: Texts): Link[] {
  const { kind, name = '' } = destinationOf(first.callbackURL) ?? {};
  const back = kind === 'site' ? [{ url: name, label: filled(texts.backTo, { service: name }) }] : [];
  return [...back, { url: appsUrl, label: texts.appsTitle }];
}

/** Returns undefined for an unexpected error, which goes on to the app's error handlers. */
function problemOf(error: unknown, req: Request, appsUrl: string): Problem | undefined {
  if (error instanceof FormAlreadySubmitted)
    return [409, (texts) => ({ reason: 'done', links: [error.next(texts)] })];
  if (error instanceof AlreadyDecided) {
    const { wasAllowed } = error.first;
    const isOpposite = wasAllowed === isDenial(req);
    const reason = !isOpposite ? 'done' : wasAllowed ? 'allowedBefore' : 'deniedBefore';
    return [409, (texts) => ({ reason, links: linksAfter(error, appsUrl, texts) })];
  }
  if (error instanceof StaleForm)
    return [403, () => ({ reason: 'staleForm', cookie: cookieFaultOf(req), links: [] })];
  if (!isForClient(error) || error.status >= 500) return undefined;
  const cookie = error instanceof LostCookie ? error.fault : undefined;
  const reason = reasonFor(error);
  const advice = reason === 'refused' ? error.message : undefined;
  // A browser would take a 401 for a call to its own password prompt.
  return [error.status === 401 ? 400 : error.status, () => ({ reason, advice, cookie, links: [] })];
}

export const showProblem =
  <User>(site: Site<User>): ErrorRequestHandler =>
  (error: unknown, req, res, next) => {
    const [status, page] = problemOf(error, req, site.linkTo(req, 'apps')) ?? [];
    const isUnknown = error instanceof UnknownTransaction && !error.hasExpired;
    const query = queryOf(receive(req));
    if (!status || !page || res.headersSent) next(error);
    // The form may be from an earlier session. Its link then shows the dialog again, or says why not.
    else if (isUnknown && new URLSearchParams(query).has('oauth_token'))
      site.redirect(res, 303, linkFor(site, req, query));
    else void middleware(() => site.show(req, res.status(status), 'problem', page))(req, res, next);
  };
