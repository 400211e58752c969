// The signed routes' guard and their errors, with no need for the app's Passport.
import type { ErrorRequestHandler, RequestHandler } from 'express';
import type { Strategy } from 'passport-strategy';
import { lastRefusalOf } from '../passport/round';
import { isForClient } from '../server/middleware';

export const guardedBy =
  (strategy: Strategy): RequestHandler =>
  (req, res, next) => {
    const actions = {
      success(user: object, authInfo: object) {
        Object.assign(req, { user, authInfo });
        next();
      },
      fail() {
        const refusal = lastRefusalOf(req);
        res.set(refusal?.headers ?? {});
        next(refusal ?? new Error('A strategy failed, and gave no refusal.'));
      },
      error: next,
    };
    Object.assign(Object.create(strategy) as Strategy, actions).authenticate(req);
  };

/** Any other error is the app's, and goes on to its handlers. */
export const answeringRefusals =
  (answer: ErrorRequestHandler): ErrorRequestHandler =>
  (error: unknown, req, res, next) => {
    if (isForClient(error)) void answer(error, req, res, next);
    else next(error);
  };
