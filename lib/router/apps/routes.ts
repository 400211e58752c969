// The user's page of apps.
import type { RequestHandler } from 'express';
import { withoutSecrets, type Consumer } from '../../provider/consumers/consumer';
import { NOTES } from '../../provider/notes';
import { middleware } from '../../server/middleware';
import { decisionFields } from '../../server/transaction/load-transaction';
import { accessIn } from '../access';
import { carryOutOnce, checkOwnForm, formTo, pageStateOf, StaleForm, takeNews } from '../page-state';
import type { Site } from '../site';

/** Under its approved name and with no site while an edit waits for approval, since it could pose as another app. */
async function findApp<User>({ context }: Site<User>, key: string): Promise<Consumer | undefined> {
  const record = await context.store.consumers.find(key);
  const name = record?.disabled && record.approvedName;
  return record && withoutSecrets(name ? { ...record, name, site: null } : record, context.now());
}

export const showApps = <User>(site: Site<User>): RequestHandler =>
  middleware(async (req, res) => {
    const { store, now } = site.context;
    const state = pageStateOf(req, site);
    const { userId } = state;
    const revokedApp = takeNews(state, 'revokedApp');
    const grants = (await store.grants.summarize({ userId }, now())).sort(
      (a, b) => a.createdAt - b.createdAt,
    );
    const apps = await Promise.all(
      [...new Set(grants.map(({ consumerKey }) => consumerKey))].map(async (key) => {
        const own = grants.filter(({ consumerKey }) => consumerKey === key);
        const [consumer, [noted]] = await Promise.all([
          findApp(site, key),
          NOTES.used.read(site.context, [{ userId, consumerKey: key }]),
        ]);
        const lastUsedAt = Math.max(Number(noted ?? 0), ...own.map((grant) => grant.lastUsedAt ?? 0));
        return consumer ? [{ consumer, own, lastUsedAt }] : [];
      }),
    );
    return site.show(req, res, 'apps', (texts) => ({
      hasRevoked: revokedApp !== undefined,
      revokedApp,
      apps: apps.flat().map(({ consumer, own, lastUsedAt }) => ({
        consumer,
        ...accessIn(site, own, texts),
        ...(lastUsedAt > 0 && { lastUsedAt }),
        form: formTo(site, req, site.linkTo(req, 'apps/revoke'), { consumer_key: consumer.key }),
      })),
    }));
  });

export const revokeApp = <User>(site: Site<User>): RequestHandler =>
  middleware(async (req, res) => {
    const state = pageStateOf(req, site);
    const { userId } = state;
    const consumerKey = decisionFields(req).consumer_key;
    checkOwnForm(req, state);
    if (typeof consumerKey !== 'string') throw new StaleForm();
    const url = site.linkTo(req, 'apps');
    const count = await carryOutOnce(
      site,
      req,
      { next: (texts) => ({ url, label: texts.appsTitle }), isSafeToRepeat: true },
      () => site.provider.grants.revoke({ userId, consumerKey }, { by: 'user', actor: userId }),
    );
    // Only for a user who had a grant, so that the form tells nobody the name behind a key.
    if (count > 0) state.revokedApp = (await findApp(site, consumerKey))?.name;
    return site.redirect(res, 303, url);
  });
