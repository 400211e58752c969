// The dialog, and the pages that follow it.
import type { Request, RequestHandler } from 'express';
import type { Consumer } from '../../provider/consumers/consumer';
import { isRedirect } from '../../express/callback-url';
import { middleware } from '../../express/middleware';
import { keepOpener } from '../../express/pop-up';
import type { OAuthTransaction } from '../../express/transaction/transactions';
import { accessIn } from '../access';
import type { Access, DialogPage } from '../models';
import type { Handler } from '../signed-in';
import type { Site } from '../site';
import { durationIn, type Texts } from '../texts';
import { unsentChoices, returnQuery } from '../unsent-form';

const transactionOf = (req: Request): OAuthTransaction<Consumer> => req.oauth as OAuthTransaction<Consumer>;

const keepingOpener: RequestHandler = (_req, res, next) => {
  keepOpener(res);
  next();
};

/** Any of the guards may be helmet, and any may redirect to the sign-in page. */
export const withOpenerKept = (guards: Handler[]): Handler[] =>
  guards.flatMap((guard) => [keepingOpener, guard]);

export function destinationOf(callbackURL: string | undefined): DialogPage['destination'] {
  if (!isRedirect(callbackURL)) return undefined;
  const { protocol, origin } = new URL(callbackURL);
  return /^https?:$/.test(protocol) ? { kind: 'site', name: origin } : { kind: 'app', name: protocol };
}

export const linkFor = <User>(
  site: Site<User>,
  req: Request,
  query: Record<string, string> | string,
): string => `${site.linkTo(req, 'authorize')}?${String(new URLSearchParams(query))}`;

async function earlierAccess<User>(
  site: Site<User>,
  req: Request,
): Promise<(texts: Texts, ...tenantIds: (string | undefined)[]) => Access | undefined> {
  const { consumer } = transactionOf(req);
  const owner = { userId: site.provider.userId(site.provider.userOf(req)), consumerKey: consumer.key };
  const grants = await site.context.store.grants.summarize(owner, site.context.now());
  // If no tenant is named, the result covers all of the user's grants to this consumer.
  return (texts, ...tenantIds) => {
    const own = grants.filter(({ tenantId }) => tenantIds.length === 0 || tenantIds.includes(tenantId));
    return own.length > 0 ? accessIn(site, own, texts) : undefined;
  };
}

const withFirst = <Item>(
  items: readonly Item[] | undefined,
  isFirst: (item: Item) => boolean,
): Item[] | undefined => items?.toSorted((a, b) => Number(isFirst(b)) - Number(isFirst(a)));

export const showDialog = <User>(site: Site<User>): RequestHandler =>
  middleware(async (req, res) => {
    const access = await earlierAccess(site, req);
    const { consumer, callbackURL, transactionID, req: asked, authz } = transactionOf(req);
    const link = { oauth_token: authz.token, scope: asked.scopes.join(' ') };
    const url = linkFor(site, req, link);
    const [grantId, { lifetimes = [] }] = [authz.grantId as string, site.options];
    const { ticked = asked.scopes, lifetime, tenant } = unsentChoices(req, grantId, lifetimes);
    return site.show(req, res, 'dialog', (texts) => ({
      consumer,
      scopes: site
        .describe(asked.scopes, texts)
        .map((scope) => ({ ...scope, isChecked: ticked.includes(scope.name) })),
      access: access(texts, undefined, ...(asked.tenants?.length === 1 ? [asked.tenants[0]?.id] : [])),
      tenants: withFirst(asked.tenants, ({ id }) => id === tenant)?.map((one) => ({
        ...one,
        access: access(texts, one.id),
      })),
      lifetimes: (withFirst(lifetimes, (seconds) => seconds === lifetime) ?? []).map((seconds) => ({
        value: String(seconds ?? ''),
        label: seconds === null ? texts.untilRevoked : durationIn(texts.lang, seconds),
      })),
      destination: destinationOf(callbackURL),
      url,
      switchAccountUrl: site.options.switchAccount?.(url, req),
      form: {
        action: site.linkTo(req, 'authorize'),
        fields: { transaction_id: transactionID, dialog: returnQuery(link, grantId) },
      },
    }));
  });

/** Shows the verifier or the denial, if the consumer has no callback to redirect to. */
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
