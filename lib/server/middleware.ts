// What all of the middleware shares.
import type { Request, RequestHandler, Response } from 'express';
import { Refusal } from '../protocol/problems';
import { addChallenge } from '../protocol/report';
import { asFailure } from '../support/callbacks';
import { checkOptions, type Rule } from '../support/options';
import { AuthorizationError, BadRequestError } from './errors';

export const DEFAULT_REALM = 'Clients';

export const isForClient = (error: unknown): error is Refusal | AuthorizationError | BadRequestError =>
  error instanceof Refusal || error instanceof AuthorizationError || error instanceof BadRequestError;

/** Express 4 does not catch a rejection, so this does. `step` returns 'next' to hand the request on. */
export function middleware(
  step: (req: Request, res: Response) => Promise<'next' | 'answered'>,
): RequestHandler {
  return (req, res, next) => {
    step(req, res).then(
      (outcome) => {
        if (outcome === 'next') next();
      },
      (error: unknown) => {
        if (isForClient(error) && error.status < 500) addChallenge(error, DEFAULT_REALM);
        next(asFailure(error));
      },
    );
  };
}

export type Callback = (...parameters: unknown[]) => unknown;

/** Splits oauthorize's `([options,] ...callbacks)`. */
export function splitArguments(
  owner: string,
  given: unknown[],
  rules: Readonly<Record<string, Rule>>,
): [options: object, callbacks: Callback[]] {
  const rest = [...given];
  const options = typeof given[0] === 'function' ? {} : (rest.shift() ?? {});
  const callbacks = rest.filter((callback) => callback !== undefined && callback !== null);
  if (callbacks.length > 2 || callbacks.some((callback) => typeof callback !== 'function')) {
    throw new TypeError(`${owner} takes options and at most two functions.`);
  }
  checkOptions(owner, options, rules, { allowUnknown: callbacks.length > 0 });
  return [options, callbacks as Callback[]];
}

/** A step is given by name or as a callback; the latter is the last one that is left. */
export function takeStep<Step>(
  owner: string,
  name: string,
  named: Step | undefined,
  callbacks: Callback[],
  adapt: (callback: Callback) => Step,
): Step {
  if (named) return named;
  const callback = callbacks.pop();
  if (!callback) throw new TypeError(`${owner} needs its ${name} function.`);
  return adapt(callback);
}

export const propertyOf = (req: Request, name = 'user'): unknown => Reflect.get(req, name);
