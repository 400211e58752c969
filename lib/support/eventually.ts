// Asynchronous code that stays synchronous for as long as it can. A look-up that answers at once then
// costs no trip through the promise queue, which `await` cannot offer.

export type Eventually<T> = T | PromiseLike<T>;

export const isPromise = <T>(value: Eventually<T>): value is PromiseLike<T> =>
  typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';

export const andThen = <T, U>(value: Eventually<T>, next: (value: T) => Eventually<U>): Eventually<U> =>
  isPromise(value) ? value.then(next) : next(value);

/** The body of an async function, with `yield* wait(x)` for `await x`. */
export type Steps<T> = Generator<PromiseLike<unknown>, T, unknown>;

interface Waiting<T> {
  [Symbol.iterator](): Iterator<PromiseLike<unknown>, T, unknown>;
}

export const wait = <T>(value: Eventually<T>): Waiting<T> =>
  isPromise(value) ? later(value) : new Finished(value);

function* later<T>(promise: PromiseLike<T>): Steps<T> {
  return (yield promise) as T;
}

/** An iterator with nothing to yield, at a fraction of a generator's cost. */
class Finished<T> {
  readonly done = true;

  constructor(readonly value: T) {}

  next(): this {
    return this;
  }

  [Symbol.iterator](): this {
    return this;
  }
}

/** Gives the result at once if there was nothing to wait for. */
export function run<T>(steps: Steps<T>, step = steps.next()): Eventually<T> {
  if (step.done) return step.value;
  return Promise.resolve(step.value).then(
    (value) => run(steps, steps.next(value)),
    (error: unknown) => run(steps, steps.throw(error)),
  );
}
