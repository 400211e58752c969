// What all of the middleware shares.
import type { Request, RequestHandler, Response } from 'express';
import { lastResort } from '../http/last-resort';
import { Refusal } from '../protocol/problems';
import { addChallenge } from '../protocol/report';
import { asFailure } from '../support/done';
import { checkOptions, type Rule } from '../support/options';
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
        lastResort(thrown, req, res);
      });
  };
}

export type DoneStyle = (...parameters: unknown[]) => unknown;

/** Splits oauthorize's `([options,] ...functions)`. */
export function splitArguments(
  owner: string,
  given: unknown[],
  rules: Readonly<Record<string, Rule>>,
): [options: object, functions: DoneStyle[]] {
  const rest = [...given];
  const options = typeof given[0] === 'function' ? {} : (rest.shift() ?? {});
  const functions = rest.filter((step) => step !== undefined && step !== null);
  if (functions.length > 2 || functions.some((step) => typeof step !== 'function')) {
    throw new TypeError(`${owner} takes options and at most two functions.`);
  }
  checkOptions(owner, options, rules, { allowUnknown: functions.length > 0 });
  return [options, functions as DoneStyle[]];
}

/** A step is given by name or as a callback-style function; the latter is the last one that is left. */
export function takeStep<Step>(
  owner: string,
  name: string,
  named: Step | undefined,
  functions: DoneStyle[],
  adapt: (step: DoneStyle) => Step,
): Step {
  if (named) return named;
  const step = functions.pop();
  if (!step) throw new TypeError(`${owner} needs its ${name} function.`);
  return adapt(step);
}

export const propertyOf = (req: Request, name = 'user'): unknown => Reflect.get(req, name);
