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
  /** Handles the form. Returns false if it has refused the form and sent the response itself. */
  act: (req: Request, res: Response) => Promise<boolean>;
  /**
   * Runs for a repeated request that has the first one's cookies, since its browser may have dropped the first
   * response.
   */
  ifUnanswered?: (req: Request, res: Response) => Promise<unknown>;
}

/** How long a repeated request waits for the first one, whose process may have died. */
const WAIT_MS = 10_000;

const DONE = { title: 'This has been done already', text: 'The form was sent twice, and carried out once.' };
const UNKNOWN = {
  title: 'This form has been sent already',
  text: 'It is not known yet whether it was carried out. Look before you send it anew.',
};

/**
 * Identifies one submission. Each form has a random `form_nonce`, and the same form with other values counts as new.
 */
const idOf = (req: Request): string =>
  createHash('sha256')
    .update(JSON.stringify([req.path, req.body]))
    .update(req.file?.buffer ?? '')
    .digest('hex');

export const handleFormOnce =
  ({ sentForms, log }: Services, { next, act, ifUnanswered }: Form): RequestHandler =>
  async (req, res) => {
    const [id, sender] = [idOf(req), hash('sha256', req.headers.cookie ?? '')];
    let earlier = await sentForms.find(id);
    const deadline = Date.now() + WAIT_MS;
    while (!earlier?.doneFor && Date.now() < deadline) {
      // Only a new form has its CSRF token checked. By the second click, signing in or out has made the token invalid.
      if (!earlier) checkCsrf(req);
      if (!earlier && (await sentForms.begin(id))) {
        let isDone = false;
        try {
          isDone = await act(req, res);
        } finally {
          // A refusal has been sent by now. A throw would make Express close the connection under the next request.
          if (isDone) await sentForms.finish(id, sender);
          else
            await sentForms.forget(id).catch((err: unknown) => {
              log.error({ err }, 'a refused form was not released');
            });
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
