// What the pages keep in the session, and what guards their forms.
import type { Request, Response } from 'express';
import { digestOf, randomText, sameSecret } from '../protocol/secrets';
import { decisionFields } from '../server/transaction/load-transaction';
import { cookieFaultOf, sessionOf } from '../server/transaction/session';
import { NO_CONSUMER } from './act-once';
import type { Form } from './models';
import type { Site } from './site';

const FORM_LIFETIME_MS = 86_400_000;

interface PageState {
  /** The forms' guard against cross-site requests, which is good for this user alone. */
  csrf: string;
  userId: string;
  /** What the user has just done, for the page after the redirect to say. */
  revokedApp?: string | undefined;
  hasSaved?: boolean;
  hasRemoved?: boolean;
}

export function pageStateOf<User>(req: Request, { provider }: Site<User>): PageState {
  const userId = provider.userId(provider.userOf(req));
  const session = sessionOf(req) as { oauth1Apps?: PageState };
  if (session.oauth1Apps?.userId !== userId) session.oauth1Apps = { csrf: randomText(32), userId };
  return session.oauth1Apps;
}

/** Gives it once. */
export function takeNews<Name extends 'revokedApp' | 'hasSaved' | 'hasRemoved'>(
  state: PageState,
  name: Name,
): PageState[Name] {
  const news = state[name];
  Reflect.deleteProperty(state, name);
  return news;
}

export const formTo = <User>(
  site: Site<User>,
  req: Request,
  action: string,
  more?: Form['fields'],
): Form => ({
  action,
  fields: {
    ...more,
    csrf_token: pageStateOf(req, site).csrf,
    form_nonce: `${site.context.now()}.${randomText(16)}`,
  },
});

/**
 * A secret is in the answer to a form, so a reload sends that form again, which must make no second secret. The same
 * form with other values is new: the user has gone back to it.
 */
export async function claimForm<User>(site: Site<User>, req: Request): Promise<'new' | 'used' | 'stale'> {
  const fields = decisionFields(req);
  const { form_nonce: nonce } = fields;
  const issuedAt = Number(typeof nonce === 'string' ? /^(\d+)\.\w+$/.exec(nonce)?.[1] : undefined);
  if (!(Math.abs(site.context.now() - issuedAt) < FORM_LIFETIME_MS)) return 'stale';
  const key = digestOf(JSON.stringify([req.path, req.query.key, fields]));
  const isNew: unknown = await site.nonces.claim(NO_CONSUMER, key, issuedAt + FORM_LIFETIME_MS);
  return isNew === true ? 'new' : 'used';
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
