// Sorts out oauthorize's argument lists, in which options and callback-style functions may each be left out.
import type { Request } from 'express';
import { fromCallback, type Done } from '../support/done';
import type { Eventually } from '../support/eventually';
import type { Extras } from '../express/middleware';
import { type Rule, checkOptions } from '../support/options';

export type Parse = (req: Request) => Eventually<Extras | undefined>;
export type ParseWithDone = (req: Request, done: Done<[extras: Extras]>) => unknown;

/** The optional first step of an endpoint. Call it after the other step has been taken from `functions`. */
export function takeParseStep(named: Parse | undefined, [step]: CallbackStyle[]): Parse {
  if (named) return named;
  return async (req) => step && (await fromCallback<[Extras]>((done) => step(req, done)))[0];
}
export type CallbackStyle = (...parameters: unknown[]) => unknown;

/** Splits oauthorize's `([options,] ...functions)`. */
export function splitArguments(
  owner: string,
  given: unknown[],
  rules: Readonly<Record<string, Rule>>,
): [options: object, functions: CallbackStyle[]] {
  const rest = [...given];
  const options = typeof given[0] === 'function' ? {} : (rest.shift() ?? {});
  const functions = rest.filter((step) => step !== undefined && step !== null);
  if (functions.length > 2 || functions.some((step) => typeof step !== 'function')) {
    throw new TypeError(`${owner} takes options and at most two functions.`);
  }
  checkOptions(owner, options, rules, { allowUnknown: functions.length > 0 });
  return [options, functions as CallbackStyle[]];
}

/**
 * Returns the step that was given as an option, or else takes the last of the callback-style functions and adapts it.
 */
export function takeStep<Step>(
  owner: string,
  name: string,
  named: Step | undefined,
  functions: CallbackStyle[],
  adapt: (step: CallbackStyle) => Step,
): Step {
  if (named) return named;
  const step = functions.pop();
  if (!step) throw new TypeError(`${owner} needs its ${name} function.`);
  return adapt(step);
}
