// Asynchronous code that stays synchronous for as long as it can. A look-up that answers at once then
// costs no trip through the promise queue, which `await` cannot offer.

export type Eventually<T> = T | PromiseLike<T>;

/** Like the body of an async function, with `yield* wait(x)` for `await x`. */
export type Steps<T> = Generator<PromiseLike<unknown>, T, unknown>;

export const isPromise = <T>(value: Eventually<T>): value is PromiseLike<T> =>
  typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';

export function* wait<T>(value: Eventually<T>): Steps<T> {
  return isPromise(value) ? ((yield value) as T) : value;
}

export function run<T>(steps: Steps<T>, step = steps.next()): Eventually<T> {
  if (step.done) return step.value;
  return Promise.resolve(step.value).then(
    (value) => run(steps, steps.next(value)),
    (error: unknown) => run(steps, steps.throw(error)),
  );
}

export const andThen = <T, U>(value: Eventually<T>, next: (value: T) => Eventually<U>): Eventually<U> =>
  isPromise(value) ? value.then(next) : next(value);
