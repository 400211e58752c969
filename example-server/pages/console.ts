import type { Request, RequestHandler, Response } from 'express';
import {
  ProtocolError,
  RefusedError,
  type AccessToken,
  type Client,
  type RequestToken,
} from 'oauth1-provider/client';
import type { Services } from '../services';
import { checkCsrf, saveSession } from '../web/browser-session';
import type { Form } from '../web/forms';
import { field, PageError, queryField, redirect } from '../web/requests';
import { callbackFor, consoleClient, type Exchange } from './console-client';
import { checkSignature, type Check } from './signature-checker';

type Step = 'start' | 'exchange' | 'call';

/** A visitor's progress through the console. It holds secrets, which is why sessions are encrypted. */
interface ConsoleFlow {
  requestToken?: RequestToken;
  verifier?: string;
  wasDenied?: boolean;
  accessToken?: AccessToken;
  exchanges: Partial<Record<Step, Exchange>>;
}

declare module 'express-session' {
  interface SessionData {
    walk: ConsoleFlow;
  }
}

const CALLS = ['/api/me', '/api/photos', '/api/echo?greeting=hello%20world'];

/** Returns the console's flow if `link` is its dialog. Nobody has approved it yet, so another user may finish it. */
export function consoleFlowAtDialog(
  { session: { walk: flow } }: Request,
  link: string,
): ConsoleFlow | undefined {
  const token = new URL(link, 'http://localhost').searchParams.get('oauth_token');
  return flow?.requestToken?.token === token && !flow.verifier && !flow.accessToken ? flow : undefined;
}

export function consolePages(
  services: Services,
): Record<Step, Form> & Record<'show' | 'callback' | 'check', RequestHandler> {
  function show(req: Request, res: Response, check: Check = { values: {}, errors: {} }): void {
    res.render('console', { walk: req.session.walk ?? { exchanges: {} }, calls: CALLS, check });
  }

  const step = (
    name: Step,
    take: (flow: ConsoleFlow, client: Client, req: Request, base: string) => Promise<unknown>,
  ): Form => ({
    next: () => `/console#${name}`,
    async act(req, res) {
      const flow = (name === 'start' ? undefined : req.session.walk) ?? { exchanges: {} };
      req.session.walk = flow;
      const { client, base } = await consoleClient(
        services,
        req,
        (exchange) => (flow.exchanges[name] = exchange),
      );
      const isTaken = await take(flow, client, req, base).then(
        () => true,
        (error: unknown) => {
          if (error instanceof RefusedError) return false;
          throw error instanceof ProtocolError ? new PageError(400, error.message) : error;
        },
      );
      await saveSession(req);
      // The page shows a refusal like any other answer.
      if (!isTaken) redirect(res, `/console#${name}`);
      return isTaken;
    },
  });

  const outOfOrder = (): PageError =>
    new PageError(
      400,
      'This step was not carried out. Take the steps of the console in order, from the first.',
    );

  return {
    show(req, res) {
      show(req, res);
    },
    start: step('start', async (flow, client, req) => {
      flow.requestToken = await client.getRequestToken({ callback: callbackFor(services, req) });
    }),
    async callback(req, res) {
      const flow = req.session.walk;
      if (flow?.requestToken?.token !== queryField(req, 'oauth_token')) {
        res.locals.isOtherDialog = true;
        show(req, res.status(409));
        return;
      }
      flow.wasDenied = Boolean(queryField(req, 'oauth_problem'));
      flow.verifier = queryField(req, 'oauth_verifier');
      await saveSession(req);
      redirect(res, '/console#authorize');
    },
    exchange: step('exchange', async (flow, client, req) => {
      if (!flow.requestToken) throw outOfOrder();
      flow.accessToken = await client.getAccessToken(flow.requestToken, {
        verifier: field(req, 'verifier').trim(),
      });
    }),
    call: step('call', async (flow, client, req, base) => {
      const path = CALLS.find((known) => known === field(req, 'path'));
      if (!flow.accessToken || !path) throw outOfOrder();
      await client.withToken(flow.accessToken, { onRenew: (renewed) => (flow.accessToken = renewed) })(
        base + path,
      );
    }),
    async check(req, res) {
      checkCsrf(req);
      const check = await checkSignature(req);
      show(req, res.status(check.verdict ? 200 : 400), check);
    },
  };
}
