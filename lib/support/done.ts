import { isPromise } from 'node:util/types';
import type { Eventually } from './eventually';

/** The last argument of a callback-style function, which is what Passport and oauthorize ask of an app. */
export type Done<Results extends unknown[]> = (error?: unknown, ...results: Partial<Results>) => void;

/**
 * Returns what `call` passes to `done`, with no promise if it does so synchronously. Only the first call of `done`
 * counts, and a throw or a rejection counts as an error.
 */
export function fromCallback<Results extends unknown[]>(
  call: (done: Done<Results>) => unknown,
): Eventually<Partial<Results>> {
  let early: { error: unknown; results: Partial<Results> } | undefined;
  let answer = (error: unknown, results: Partial<Results>): void => {
    early ??= { error, results };
  };
  const done = (error?: unknown, ...results: unknown[]): void => {
    answer(error, results as Partial<Results>);
  };
  try {
    const returned = call(done);
    // Only a native promise is watched, because calling then() on an ORM's query would run it a second time.
    if (returned !== undefined && isPromise(returned))
      returned.catch((error: unknown) => {
        done(asFailure(error));
      });
  } catch (thrown) {
    done(asFailure(thrown));
  }
  if (early?.error) throw asFailure(early.error);
  return (
    early?.results ??
    new Promise((resolve, reject) => {
      answer = (error, results) => {
        if (error) reject(asFailure(error));
        else resolve(results);
      };
    })
  );
}

/** Express takes `next(undefined)` and `next('route')` to mean "carry on", so those must not be passed on. */
export const asFailure = (thrown: unknown): Error =>
  thrown && thrown !== 'route' && thrown !== 'router'
    ? (thrown as Error)
    : new Error(`A function of the app failed with ${String(thrown)} in place of an error.`);
