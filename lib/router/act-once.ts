// A double click sends a form twice, and the browser shows only the second answer. So the first request acts, and
// the second is given its answer. They meet in the store, since a session has no lock and may be on another node.
import { hash } from 'node:crypto';
import type { OutgoingHttpHeaders } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { Request, RequestHandler, Response } from 'express';
import { digestOf } from '../protocol/secrets';
import { internalsOf } from '../provider/internals';
import type { Provider } from '../provider/provider';
import { middleware, propertyOf } from '../server/middleware';
import { KeyRing } from '../support/key-ring';
import { warn } from '../support/warn';
import type { NonceStore } from '../verify/nonces/contract';

const REPEATED_FOR_MS = 10_000;
/** After this long with no answer, the first request is taken for lost. */
const TURN_MS = 30_000;
/** Longer than any store keeps a turn. */
const NOTE_MS = 4 * TURN_MS;
const POLL_MS = 50;

/** In the place of a consumer's key, none of which is empty. */
export const NO_CONSUMER = '';

interface Answer {
  status: number;
  headers: OutgoingHttpHeaders;
  /** In base64. */
  body: string;
}

/**
 * Has a form that is sent twice within ten seconds act once, with the same answer to both. Put it after the form's
 * parser, and give the form a hidden field `form_nonce` with a new random value each time that it is shown.
 *
 * @example app.post('/photos', express.urlencoded(), actOnce(provider), addPhoto);
 */
export const actOnce = <User>(provider: Provider<User>): RequestHandler =>
  actOnceFor(provider, provider.strategyOptions.nonceStore, (req) => req.headers.cookie ?? '');

/** `senderOf` gives a secret that only the form's own session has. */
export function actOnceFor<User>(
  provider: Provider<User>,
  turns: NonceStore,
  senderOf: (req: Request) => string,
): RequestHandler {
  const { store, now } = internalsOf(provider).context;
  return middleware(async (req, res) => {
    const fields = (req.body ?? {}) as Record<string, unknown>;
    if (!fields.form_nonce && !fields.transaction_id) return 'next';
    // The length stands for a file that was sent along. The key comes from the form, and is stored nowhere.
    const form = JSON.stringify([senderOf(req), req.originalUrl, fields, req.headers['content-length']]);
    const [id, ring] = [`form:${digestOf(form)}`, new KeyRing([hash('sha256', `key ${form}`, 'buffer')])];

    do {
      const last = (await store.notes.find([id]))[0]?.value ?? '';
      const { until = 0, answer } = JSON.parse(last ? ring.open(last, [id]) : '{}') as {
        until?: number;
        answer?: Answer;
      };
      if (answer && now() < until) return repeat(res, answer);
      // Each note makes way for one further turn.
      if (((await turns.claim(NO_CONSUMER, digestOf(id + last), now() + TURN_MS)) as unknown) === true) {
        beforeAnswer(req, res, (given) => {
          const value = ring.seal(JSON.stringify({ until: now() + REPEATED_FOR_MS, answer: given }), [id]);
          return store.notes.put([{ id, value, expiresAt: now() + NOTE_MS }]);
        });
        return 'next';
      }
      await sleep(POLL_MS);
    } while (!res.destroyed);
    return 'answered';
  });
}

function repeat(res: Response, { status, headers, body }: Answer): 'answered' {
  res.status(status).set(headers);
  // A compressing middleware sets these anew.
  for (const name of ['Content-Encoding', 'Content-Length']) res.removeHeader(name);
  res.end(Buffer.from(body, 'base64'));
  return 'answered';
}

/** Holds the answer back until `keep` has it. A refusal is not kept, so that the form can be tried again. */
function beforeAnswer(req: Request, res: Response, keep: (answer?: Answer) => Promise<void>): void {
  const end = res.end.bind(res) as (...given: unknown[]) => Response;
  res.end = (...given: unknown[]) => {
    res.end = end;
    const isKept = res.statusCode < 400 && !res.headersSent;
    // Sessions set their cookies at this point.
    if (!res.headersSent) res.writeHead(res.statusCode);
    const [chunk] = given.filter((one) => typeof one !== 'function');
    const body = Buffer.from((chunk ?? '') as string).toString('base64');
    const answer = isKept ? { status: res.statusCode, headers: res.getHeaders(), body } : undefined;
    void (isKept ? saveSession(req) : Promise.resolve())
      .catch(warn)
      .then(() => keep(answer))
      .catch(warn)
      .then(() => end(...given));
    return res;
  };
}

/** express-session would save it later, when the second request may have been sent on to a page that reads it. */
async function saveSession(req: Request): Promise<void> {
  const session = propertyOf(req, 'session') as { save: (done: (error?: Error) => void) => void } | undefined;
  if (session && 'sessionStore' in req) await promisify(session.save.bind(session))();
}
