// What the pages keep in the session, and what guards their forms.
import type { Request } from 'express';
import { digestOf, randomText, sameSecret } from '../protocol/secrets';
import { formFields } from '../express/dialog-fields';
import { sessionOf } from '../express/transaction/session';
import type { Form, Link } from './models';
import type { Site } from './site';
import type { Texts } from './texts';

const FORM_LIFETIME_MS = 86_400_000;
/** The consumer key under which the forms' nonces are claimed. No real key is empty. */
const NO_CONSUMER = '';

interface PageState {
  /** The forms' guard against cross-site requests, which is good for this user alone. */
  csrf: string;
  userId: string;
  /** What the user has just done, for the page after the redirect to say. */
  revokedApp?: string | undefined;
  hasSaved?: boolean;
  hasRemoved?: boolean;
  /** The last form that failed, and how often. A nonce cannot be given back, so each try claims another. */
  failed?: { form: string; count: number };
}

export function pageStateOf<User>(req: Request, { provider }: Site<User>): PageState {
  const userId = provider.userId(provider.userOf(req));
  const session = sessionOf(req) as { oauth1Apps?: PageState };
  if (session.oauth1Apps?.userId !== userId) session.oauth1Apps = { csrf: randomText(32), userId };
  return session.oauth1Apps;
}

/** Returns a flash value and deletes it, so that it is shown once. */
export function takeFlash<Name extends 'revokedApp' | 'hasSaved' | 'hasRemoved'>(
  state: PageState,
  name: Name,
): PageState[Name] {
  const flash = state[name];
  Reflect.deleteProperty(state, name);
  return flash;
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

export class StaleForm extends Error {}

export class FormAlreadySubmitted extends Error {
  constructor(readonly next: (texts: Texts) => Link) {
    super('This form has been carried out already.');
  }
}

/**
 * Carries a form out once, however often a reload or a double click sends it. The same form with other values is new,
 * since the user has gone back to it. `next` is where the answer to a repetition leads.
 */
export async function runFormOnce<User, Result>(
  site: Site<User>,
  req: Request,
  { next, isSafeToRepeat }: { next: FormAlreadySubmitted['next']; isSafeToRepeat: boolean },
  act: () => Promise<Result>,
): Promise<Result> {
  const [state, fields] = [pageStateOf(req, site), formFields(req)];
  const { form_nonce: nonce } = fields;
  const issuedAt = Number(typeof nonce === 'string' ? /^(\d+)\.\w+$/.exec(nonce)?.[1] : undefined);
  if (!(Math.abs(site.context.now() - issuedAt) < FORM_LIFETIME_MS)) throw new StaleForm();
  const form = digestOf(JSON.stringify([req.path, req.query.key, fields]));
  const count = state.failed?.form === form ? state.failed.count : 0;
  const isNew: unknown = await site.nonces.claim(
    NO_CONSUMER,
    `${form} ${count}`,
    issuedAt + FORM_LIFETIME_MS,
  );
  if (isNew !== true) {
    // The first request may yet fail, and this answer is the one that the browser shows.
    if (isSafeToRepeat) await act();
    throw new FormAlreadySubmitted(next);
  }
  return act().catch((error: unknown) => {
    state.failed = { form, count: count + 1 };
    throw error;
  });
}

export function checkOwnForm(req: Request, { csrf }: PageState): void {
  const sent = formFields(req).csrf_token;
  if (typeof sent !== 'string' || !sameSecret(sent, csrf)) throw new StaleForm();
}
