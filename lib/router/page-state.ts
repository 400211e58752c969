// What the pages with forms of their own keep in the session.
import type { Request, Response } from 'express';
import { randomText, sameSecret } from '../protocol/secrets';
import { decisionFields } from '../server/transaction/load-transaction';
import { cookieFaultOf, sessionOf } from '../server/transaction/session';
import type { Site } from './site';

interface PageState {
  /** The forms' guard against cross-site requests, which is good for this user alone. */
  csrf: string;
  userId: string;
  /** What the user has just done, for the page after the redirect to say. */
  hasRevoked?: boolean;
  hasSaved?: boolean;
  hasRemoved?: boolean;
}

export function pageStateOf<User>(req: Request, { provider }: Site<User>): PageState {
  const userId = provider.userId(provider.userOf(req));
  const session = sessionOf(req) as { oauth1Apps?: PageState };
  if (session.oauth1Apps?.userId !== userId) session.oauth1Apps = { csrf: randomText(32), userId };
  return session.oauth1Apps;
}

/** True once. */
export function takeNews(state: PageState, name: 'hasRevoked' | 'hasSaved' | 'hasRemoved'): boolean {
  const news = state[name] ?? false;
  Reflect.deleteProperty(state, name);
  return news;
}

export function isOwnForm(req: Request, { csrf }: PageState): boolean {
  const sent = decisionFields(req).csrf_token;
  return typeof sent === 'string' && sameSecret(sent, csrf);
}

export const showStaleForm = <User>(site: Site<User>, req: Request, res: Response): Promise<'answered'> =>
  site.show(req, res.status(403), 'problem', () => ({
    reason: 'staleForm' as const,
    cookie: cookieFaultOf(req),
  }));
