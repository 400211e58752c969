import type { Request, RequestHandler, Response } from 'express';
import {
  ProtocolError,
  RefusedError,
  type AccessToken,
  type Client,
  type RequestToken,
} from 'oauth1-provider/client';
import type { Services } from '../services';
import { saveSession } from '../web/browser-session';
import { field, PageError, queryField, redirect } from '../web/requests';
import { callbackFor, consoleClient, type Exchange } from './console-client';
import { checkSignature, type Check } from './signature-checker';

type Step = 'start' | 'exchange' | 'call';

/** It holds secrets, which is why sessions are encrypted. */
interface Walk {
  requestToken?: RequestToken;
  verifier?: string;
  wasDenied?: boolean;
  accessToken?: AccessToken;
  exchanges: Partial<Record<Step, Exchange>>;
}

declare module 'express-session' {
  interface SessionData {
    walk: Walk;
  }
}

const CALLS = ['/api/me', '/api/photos', '/api/echo?greeting=hello%20world'];

export function consolePages(
  services: Services,
): Record<Step | 'show' | 'callback' | 'check', RequestHandler> {
  function show(req: Request, res: Response, check: Check = { values: {}, errors: {} }): void {
    res.render('console', { walk: req.session.walk ?? { exchanges: {} }, calls: CALLS, check });
  }

  async function backToConsole(req: Request, res: Response, anchor: string): Promise<void> {
    await saveSession(req);
    redirect(res, `/console#${anchor}`);
  }

  const step =
    (
      name: Step,
      act: (walk: Walk, client: Client, req: Request, base: string) => Promise<unknown>,
    ): RequestHandler =>
    async (req, res) => {
      const walk = (name === 'start' ? undefined : req.session.walk) ?? { exchanges: {} };
      req.session.walk = walk;
      const { client, base } = await consoleClient(
        services,
        req,
        (exchange) => (walk.exchanges[name] = exchange),
      );
      await act(walk, client, req, base).catch((error: unknown) => {
        // A refusal is an answer like any other here, and the page shows it.
        if (error instanceof ProtocolError) throw new PageError(400, error.message);
        if (!(error instanceof RefusedError)) throw error;
      });
      await backToConsole(req, res, name);
    };

  const outOfOrder = (): PageError =>
    new PageError(400, 'Take the steps of the console in order, from the first.');

  return {
    show(req, res) {
      show(req, res);
    },
    start: step('start', async (walk, client, req) => {
      walk.requestToken = await client.getRequestToken({ callback: callbackFor(services, req) });
    }),
    async callback(req, res) {
      const { walk } = req.session;
      const wasDenied = Boolean(queryField(req, 'oauth_problem'));
      if (!walk?.requestToken || (!wasDenied && queryField(req, 'oauth_token') !== walk.requestToken.token))
        throw outOfOrder();
      Object.assign(walk, { wasDenied, verifier: queryField(req, 'oauth_verifier') });
      await backToConsole(req, res, 'authorize');
    },
    exchange: step('exchange', async (walk, client, req) => {
      if (!walk.requestToken) throw outOfOrder();
      walk.accessToken = await client.getAccessToken(walk.requestToken, {
        verifier: field(req, 'verifier').trim(),
      });
    }),
    call: step('call', async (walk, client, req, base) => {
      const path = CALLS.find((known) => known === field(req, 'path'));
      if (!walk.accessToken || !path) throw outOfOrder();
      await client.withToken(walk.accessToken, { onRenew: (renewed) => (walk.accessToken = renewed) })(
        base + path,
      );
    }),
    async check(req, res) {
      const check = await checkSignature(req);
      show(req, res.status(check.verdict ? 200 : 400), check);
    },
  };
}
