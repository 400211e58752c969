import { isPromise } from 'node:util/types';
import type { Eventually } from './eventually';

/** The last argument of a done-style function, which is what Passport and oauthorize ask of an app. */
export type Done<Results extends unknown[]> = (error?: unknown, ...results: Partial<Results>) => void;

/**
 * What `call` hands to `done`: at once if it answered at once. The first answer counts, and a throw
 * or a rejection counts as an error.
 */
export function fromDone<Results extends unknown[]>(
  call: (done: Done<Results>) => unknown,
): Eventually<Partial<Results>> {
  let answer: Answer<Results> | undefined;
  let wake: ((first: Answer<Results>) => void) | undefined;
  const done: Done<Results> = (error, ...results) => {
    answer ??= { error, results };
    wake?.(answer);
  };

  const returned = call(done);
  // Not any thenable: calling then() on an ORM's query would run it a second time.
  if (returned !== undefined && isPromise(returned)) {
    returned.then(undefined, (error: unknown) => {
      (done as Done<[]>)(asFailure(error));
    });
  }
  if (answer) return resultsOf(answer);
  return new Promise<Answer<Results>>((resolve) => (wake = resolve)).then(resultsOf);
}

interface Answer<Results> {
  error: unknown;
  results: Partial<Results>;
}

function resultsOf<Results>({ error, results }: Answer<Results>): Partial<Results> {
  if (error) throw error as Error;
  return results;
}

/** Express takes `next(undefined)` and `next('route')` to mean "carry on", so those must not be passed on. */
export const asFailure = (thrown: unknown): Error =>
  thrown && thrown !== 'route' && thrown !== 'router'
    ? (thrown as Error)
    : new Error(`A function of the app failed with ${String(thrown)} in place of an error.`);
