// The user's page of apps.
import type { RequestHandler } from 'express';
import { decisionFields } from '../../server/transaction/load-transaction';
import { middleware } from '../../server/middleware';
import { formTo, isOwnForm, showStaleForm, pageStateOf, takeNews } from '../page-state';
import type { Site } from '../site';

export const showApps = <User>(site: Site<User>): RequestHandler =>
  middleware(async (req, res) => {
    const { provider } = site;
    const state = pageStateOf(req, site);
    const { userId } = state;
    const hasRevoked = takeNews(state, 'hasRevoked');
    const grants = await site.context.store.grants.summarize({ userId }, site.context.now());
    grants.sort((a, b) => a.createdAt - b.createdAt);
    const keys = new Set(grants.map(({ consumerKey }) => consumerKey));
    const consumers = await Promise.all([...keys].map((key) => provider.consumers.find(key)));
    return site.show(req, res, 'apps', (texts) => ({
      hasRevoked,
      apps: consumers
        .filter((consumer) => consumer !== undefined)
        .map((consumer) => {
          const own = grants.filter(({ consumerKey }) => consumerKey === consumer.key);
          const granted = consumer.scopes.filter((name) => own.some(({ scopes }) => scopes.includes(name)));
          const lastEnd = own.reduce((end, { expiresAt }) => Math.max(end, expiresAt ?? Infinity), 0);
          const lastUsedAt = own.reduce((last, grant) => Math.max(last, grant.lastUsedAt ?? 0), 0);
          return {
            consumer,
            scopes: site.describe(granted, texts),
            createdAt: own.reduce((first, { createdAt }) => Math.min(first, createdAt), Infinity),
            expiresAt: lastEnd === Infinity ? null : lastEnd,
            ...(lastUsedAt > 0 && { lastUsedAt }),
            form: formTo(site, req, site.linkTo(req, 'apps/revoke'), { consumer_key: consumer.key }),
          };
        }),
    }));
  });

export const revokeApp = <User>(site: Site<User>): RequestHandler =>
  middleware(async (req, res) => {
    const state = pageStateOf(req, site);
    const consumerKey = decisionFields(req).consumer_key;
    if (!isOwnForm(req, state) || typeof consumerKey !== 'string') return showStaleForm(site, req, res);
    await site.provider.grants.revoke(
      { userId: state.userId, consumerKey },
      { by: 'user', actor: state.userId },
    );
    state.hasRevoked = true;
    return site.redirect(res, 303, site.linkTo(req, 'apps'));
  });
