// Lets a request reach a page only if every middleware of `signedIn` called a plain next().
import { isPromise } from 'node:util/types';
import type { ErrorRequestHandler, RequestHandler } from 'express';
import { stateOf } from '../http/state';
import { isFromSignedCall, SIGNED_CALL_ADVICE } from '../verify/signed-call';
import { propertyOf } from '../express/middleware';
import { asFailure } from '../support/done';

declare module '../http/state' {
  interface RequestState {
    /** Marks which `signedIn` chain the request has just passed. It is that chain's last handler. */
    passedGate?: RequestHandler | undefined;
  }
}

export type Handler = RequestHandler | ErrorRequestHandler;
type Next = (signal?: unknown) => void;

const isError = (signal: unknown): boolean => Boolean(signal) && signal !== 'route' && signal !== 'router';

/** The first call of next() counts, since a second would skip a middleware. An error may come at any time. */
function run(call: (next: Next) => unknown, next: Next): void {
  let wasCalled = false;
  const once: Next = (signal) => {
    if (wasCalled && !isError(signal)) return;
    wasCalled = true;
    next(signal);
  };
  const fail = (thrown: unknown): void => {
    once(asFailure(thrown));
  };
  try {
    const returned = call(once);
    // Express 4 does not catch a rejection.
    if (isPromise(returned)) returned.catch(fail);
  } catch (thrown) {
    fail(thrown);
  }
}

const wrapHandler =
  (handler: RequestHandler): RequestHandler =>
  (req, res, next) => {
    run((once) => handler(req, res, once), next);
  };

/** It may answer or replace an error, but not drop it: the middleware before it may have been skipped. */
const wrapErrorHandler =
  (handler: ErrorRequestHandler): ErrorRequestHandler =>
  (error: unknown, req, res, next) => {
    run(
      (once) => handler(error, req, res, once),
      (signal) => {
        next(signal || error);
      },
    );
  };

/**
 * `check` and `admit` go into two routes of the same path, so that errors from `signedIn` skip the page's error
 * handler. Express also reaches the second route after next('route'), so `admit` checks that `check` ran to its end.
 */
export function signInGate(signedIn: readonly Handler[]): { check: Handler[]; admit: RequestHandler } {
  const notePassed: RequestHandler = (req, res, next) => {
    // A middleware that has answered has refused, even if it went on to call next().
    if (res.headersSent) return;
    stateOf(req).passedGate = notePassed;
    next();
  };
  const handlers = signedIn.map((handler) =>
    handler.length === 4
      ? wrapErrorHandler(handler as ErrorRequestHandler)
      : wrapHandler(handler as RequestHandler),
  );
  return {
    check: [...handlers, notePassed],
    admit(req, res, next) {
      const state = stateOf(req);
      const hasPassed = state.passedGate === notePassed;
      state.passedGate = undefined;
      if (!hasPassed) next('route');
      else if (isFromSignedCall(req)) res.status(403).type('text').send(SIGNED_CALL_ADVICE);
      else if (propertyOf(req, 'user')) next();
      else
        next(
          new Error("createRouter's signedIn has to set req.user, or send the visitor to your sign-in page."),
        );
    },
  };
}
