// What all of the middleware shares.
import type { Request, RequestHandler, Response } from 'express';
import { handleUncaught } from '../http/uncaught';
import { Refusal } from '../protocol/problems';
import { addChallenge } from '../protocol/report';
import { asFailure } from '../support/done';
import { AuthorizationError, BadRequestError } from './errors';

export const DEFAULT_REALM = 'Clients';

export const isForClient = (error: unknown): error is Refusal | AuthorizationError | BadRequestError =>
  error instanceof Refusal || error instanceof AuthorizationError || error instanceof BadRequestError;

type Outcome = 'next' | 'answered';

/** Express 4 does not catch a rejection, so this does. `step` returns 'next' to hand the request on. */
export function middleware(
  step: (req: Request, res: Response) => Outcome | Promise<Outcome>,
): RequestHandler {
  return (req, res, next) => {
    new Promise<Outcome>((resolve) => {
      resolve(step(req, res));
    })
      .then(
        (outcome) => {
          if (outcome === 'next') next();
        },
        (error: unknown) => {
          if (isForClient(error) && error.status < 500) addChallenge(error, DEFAULT_REALM);
          next(asFailure(error));
        },
      )
      .catch((thrown: unknown) => {
        handleUncaught(thrown, req, res);
      });
  };
}

export const propertyOf = (req: Request, name = 'user'): unknown => Reflect.get(req, name);

/** What the app reads from a request besides the protocol's own parameters. */
export type Extras = Record<string, unknown>;

/**
 * An array of handlers, which Express accepts wherever it accepts one. It is typed as a single handler too, because
 * otherwise TypeScript infers no types for an inline handler in the same route.
 */
export type Handlers = RequestHandler & RequestHandler[];
