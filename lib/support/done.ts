import { isPromise } from 'node:util/types';

/** The last argument of a callback-style function, which is what Passport and oauthorize ask of an app. */
export type Done<Results extends unknown[]> = (error?: unknown, ...results: Partial<Results>) => void;

/** What `call` hands to `done`. The first answer counts, and a throw or a rejection counts as an error. */
export const fromDone = <Results extends unknown[]>(
  call: (done: Done<Results>) => unknown,
): Promise<Partial<Results>> =>
  new Promise((resolve, reject) => {
    const returned = call((error, ...results) => {
      if (error) reject(asFailure(error));
      else resolve(results);
    });
    // Not any thenable: calling then() on an ORM's query would run it a second time.
    if (returned !== undefined && isPromise(returned))
      returned.catch((error: unknown) => {
        reject(asFailure(error));
      });
  });

/** Express takes `next(undefined)` and `next('route')` to mean "carry on", so those must not be passed on. */
export const asFailure = (thrown: unknown): Error =>
  thrown && thrown !== 'route' && thrown !== 'router'
    ? (thrown as Error)
    : new Error(`A function of the app failed with ${String(thrown)} in place of an error.`);
