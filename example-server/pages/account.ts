import type { RequestHandler } from 'express';
import type { Services } from '../services';
import { param, redirect, userOf } from '../web/requests';

export const accountPages = ({ provider }: Services): Record<'list' | 'revoke', RequestHandler> => ({
  async list(req, res) {
    const grants = await provider.grants.list({ userId: userOf(req).id });
    const keys = new Set(grants.map(({ consumerKey }) => consumerKey));
    const consumers = await Promise.all([...keys].map((key) => provider.consumers.find(key)));
    const apps = consumers.flatMap((consumer) =>
      consumer ? { consumer, grants: grants.filter(({ consumerKey }) => consumerKey === consumer.key) } : [],
    );
    res.render('account-apps', { apps, scopes: provider.scopes });
  },
  async revoke(req, res) {
    await provider.grants.revoke({ userId: userOf(req).id, consumerKey: param(req, 'key') }, { by: 'user' });
    redirect(res, '/account/apps');
  },
});
