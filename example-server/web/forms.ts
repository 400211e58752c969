// With scripts off, a double click sends a form twice. The first request acts, and the second is told so.
import { createHash, hash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Request, RequestHandler, Response } from 'express';
import type { Services } from '../services';
import { checkCsrf } from './browser-session';
import { redirect } from './requests';

export interface Form {
  /** Where the browser goes afterwards. */
  next: (req: Request) => string;
  /** False if it has refused the form, and has answered. */
  act: (req: Request, res: Response) => Promise<boolean>;
  /** Runs for a second request with the first one's cookies, whose browser may have dropped the first answer. */
  ifUnanswered?: (req: Request, res: Response) => Promise<unknown>;
}

/** For the first request, whose process may have died. */
const WAIT_MS = 10_000;

const DONE = { title: 'This has been done already', text: 'The form was sent twice, and carried out once.' };
const UNKNOWN = {
  title: 'This form has been sent already',
  text: 'It is not known yet whether it was carried out. Look before you send it anew.',
};

/** Its fields have a random `form_nonce`. The same form with other values is a new one. */
const idOf = (req: Request): string =>
  createHash('sha256')
    .update(JSON.stringify([req.path, req.body]))
    .update(req.file?.buffer ?? '')
    .digest('hex');

export const handleFormOnce =
  ({ sentForms }: Services, { next, act, ifUnanswered }: Form): RequestHandler =>
  async (req, res) => {
    const [id, sender] = [idOf(req), hash('sha256', req.headers.cookie ?? '')];
    let earlier = await sentForms.find(id);
    const deadline = Date.now() + WAIT_MS;
    while (!earlier?.doneFor && Date.now() < deadline) {
      // Only a new form needs its token, which signing in or out has ended by the second click.
      if (!earlier) checkCsrf(req);
      if (!earlier && (await sentForms.begin(id))) {
        let isDone = false;
        try {
          isDone = await act(req, res);
        } finally {
          await (isDone ? sentForms.finish(id, sender) : sentForms.forget(id));
        }
        if (isDone) redirect(res, next(req));
        return;
      }
      await sleep(50);
      earlier = await sentForms.find(id);
    }
    if (earlier?.doneFor === sender) await ifUnanswered?.(req, res);
    res.status(409).render('message', { ...(earlier?.doneFor ? DONE : UNKNOWN), next: next(req) });
  };
