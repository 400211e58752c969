import { isPromise } from 'node:util/types';
import type { Eventually } from './eventually';

/** A Node-style callback. */
export type Done<Results extends unknown[]> = (error?: unknown, ...results: Partial<Results>) => void;

/**
 * What `call` hands to its callback: at once if it answered at once. The first answer counts, and a throw
 * or a rejection counts as an error.
 */
export function fromCallback<Results extends unknown[]>(
  call: (done: Done<Results>) => unknown,
): Eventually<Partial<Results>> {
  let answer: { error: unknown; results: Partial<Results> } | undefined;
  let wake: (() => void) | undefined;
  const done: Done<Results> = (error, ...results) => {
    answer ??= { error, results };
    wake?.();
  };
  const outcome = (): Partial<Results> => {
    const { error, results } = answer as NonNullable<typeof answer>;
    if (error) throw error as Error;
    return results;
  };

  const returned = call(done);
  // Not any thenable: calling then() on an ORM's query would run it a second time.
  if (returned !== undefined && isPromise(returned)) {
    returned.then(undefined, (error: unknown) => {
      (done as Done<[]>)(asFailure(error));
    });
  }
  return answer ? outcome() : new Promise<void>((resolve) => (wake = resolve)).then(outcome);
}

/** Express takes `next(undefined)` and `next('route')` to mean "carry on", so those must not be passed on. */
export const asFailure = (thrown: unknown): Error =>
  thrown && thrown !== 'route' && thrown !== 'router'
    ? (thrown as Error)
    : new Error(`A callback failed with ${String(thrown)} in place of an error.`);
