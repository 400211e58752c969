// The user's page of apps.
import type { Request, RequestHandler } from 'express';
import { forbidCaching } from '../http/answer';
import { randomText, sameSecret } from '../protocol/secrets';
import { decisionFields } from '../server/load-transaction';
import { middleware } from '../server/middleware';
import { cookieFaultOf, sessionOf } from '../server/session';
import type { Site } from './site';

interface PageState {
  /** The form's guard against cross-site requests, which is good for this user alone. */
  csrf: string;
  userId: string;
  hasRevoked?: boolean;
}

function stateOf<User>(req: Request, { provider }: Site<User>): PageState {
  const userId = provider.userId(provider.userOf(req));
  const session = sessionOf(req) as { oauth1Apps?: PageState };
  if (session.oauth1Apps?.userId !== userId) session.oauth1Apps = { csrf: randomText(32), userId };
  return session.oauth1Apps;
}

export const showApps = <User>(site: Site<User>): RequestHandler =>
  middleware(async (req, res) => {
    const { provider } = site;
    const state = stateOf(req, site);
    const { csrf, userId, hasRevoked = false } = state;
    delete state.hasRevoked;
    const grants = await provider.grants.list({ userId });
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
          return {
            consumer,
            scopes: site.describe(granted, texts),
            createdAt: own.reduce((first, { createdAt }) => Math.min(first, createdAt), Infinity),
            expiresAt: lastEnd === Infinity ? null : lastEnd,
            form: {
              action: site.linkTo(req, 'apps/revoke'),
              fields: { consumer_key: consumer.key, csrf_token: csrf },
            },
          };
        }),
    }));
  });

export const revokeApp = <User>(site: Site<User>): RequestHandler =>
  middleware(async (req, res) => {
    const state = stateOf(req, site);
    const { csrf_token: sent, consumer_key: consumerKey } = decisionFields(req);
    if (typeof sent !== 'string' || !sameSecret(sent, state.csrf) || typeof consumerKey !== 'string')
      return site.show(req, res.status(403), 'problem', () => ({
        reason: 'staleForm' as const,
        cookie: cookieFaultOf(req),
      }));
    await site.provider.grants.revoke(
      { userId: state.userId, consumerKey },
      { by: 'user', standalone: true },
    );
    state.hasRevoked = true;
    forbidCaching(res);
    res.redirect(303, site.linkTo(req, 'apps'));
    return 'answered';
  });
