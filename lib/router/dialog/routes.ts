// The dialog, and the pages that follow it.
import type { ErrorRequestHandler, Request, RequestHandler } from 'express';
import { receive } from '../../http/adapters/receive';
import { queryOf } from '../../http/incoming';
import type { Consumer } from '../../provider/consumers/consumer';
import { isRedirect } from '../../server/callback-url';
import { isForClient, middleware } from '../../server/middleware';
import { keepOpener } from '../../server/pop-up';
import { LostCookie } from '../../server/transaction/session';
import { UnknownTransaction, type OAuthTransaction } from '../../server/transaction/transactions';
import { accessIn } from '../access';
import type { Access, DialogPage, ProblemPage } from '../models';
import { pageStateOf } from '../page-state';
import type { Handler } from '../signed-in';
import type { Site } from '../site';
import { durationIn, type Texts } from '../texts';

const transactionOf = (req: Request): OAuthTransaction<Consumer> => req.oauth as OAuthTransaction<Consumer>;

const keepingOpener: RequestHandler = (_req, res, next) => {
  keepOpener(res);
  next();
};

/** Any of the guards may be helmet, and any may redirect to the sign-in page. */
export const inPopUp = (guards: Handler[]): Handler[] => guards.flatMap((guard) => [keepingOpener, guard]);

function destinationOf(callbackURL: string | undefined): DialogPage['destination'] {
  if (!isRedirect(callbackURL)) return undefined;
  const { protocol, origin } = new URL(callbackURL);
  return /^https?:$/.test(protocol) ? { kind: 'site', name: origin } : { kind: 'app', name: protocol };
}

const linkFor = <User>(site: Site<User>, req: Request, query: Record<string, string> | string): string =>
  `${site.linkTo(req, 'authorize')}?${String(new URLSearchParams(query))}`;

async function earlierAccess<User>(
  site: Site<User>,
  req: Request,
): Promise<(texts: Texts) => Access | undefined> {
  const { consumer } = transactionOf(req);
  const holder = { userId: site.provider.userId(site.provider.userOf(req)), consumerKey: consumer.key };
  const grants = await site.context.store.grants.summarize(holder, site.context.now());
  return (texts) => (grants.length > 0 ? accessIn(site, consumer, grants, texts) : undefined);
}

export const showDialog = <User>(site: Site<User>): RequestHandler =>
  middleware(async (req, res) => {
    const access = await earlierAccess(site, req);
    const { consumer, callbackURL, transactionID, req: asked, authz } = transactionOf(req);
    const url = linkFor(site, req, { oauth_token: authz.token, scope: asked.scopes.join(' ') });
    // It tells a second click on this form from another session's.
    pageStateOf(req, site);
    return site.show(req, res, 'dialog', (texts) => ({
      consumer,
      scopes: site.describe(asked.scopes, texts),
      access: access(texts),
      lifetimes: (site.options.lifetimes ?? []).map((seconds) => ({
        value: String(seconds ?? ''),
        label: seconds === null ? texts.untilRevoked : durationIn(texts.lang, seconds),
      })),
      destination: destinationOf(callbackURL),
      url,
      switchAccountUrl: site.options.switchAccount?.(url, req),
      form: { action: site.linkTo(req, 'authorize'), fields: { transaction_id: transactionID } },
    }));
  });

/** For a consumer with no callback to go to. */
export const showOutcome = <User>(site: Site<User>): RequestHandler =>
  middleware(async (req, res) => {
    const { consumer, verifier } = transactionOf(req);
    if (verifier) return site.show(req, res, 'verifier', () => ({ consumer, verifier }));
    const access = await earlierAccess(site, req);
    return site.show(req, res, 'denied', (texts) => ({
      consumer,
      access: access(texts),
      appsUrl: site.linkTo(req, 'apps'),
    }));
  });

function reasonFor(error: {
  code: string;
  details?: Readonly<Record<string, string>>;
}): ProblemPage['reason'] {
  const { code, details } = error;
  if (code === 'token_expired' || (error instanceof UnknownTransaction && error.hasExpired)) return 'expired';
  if (code === 'permission_denied') return 'otherUser';
  return code === 'consumer_key_rejected' || details?.oauth_parameters_rejected ? 'invalid' : 'unknown';
}

export const showProblem =
  <User>(site: Site<User>): ErrorRequestHandler =>
  (error: unknown, req, res, next) => {
    if (!isForClient(error) || error.status >= 500 || res.headersSent) {
      next(error);
      return;
    }
    // The form may be from an earlier session. Its link then shows the dialog again, or says why not.
    if (error instanceof UnknownTransaction && !error.hasExpired && req.query.oauth_token) {
      site.redirect(res, 303, linkFor(site, req, queryOf(receive(req))));
      return;
    }
    // A browser would take a 401 for a call to its own password prompt.
    res.status(error.status === 401 ? 400 : error.status);
    const page = { reason: reasonFor(error), ...(error instanceof LostCookie && { cookie: error.fault }) };
    void middleware(() => site.show(req, res, 'problem', () => page))(req, res, next);
  };
