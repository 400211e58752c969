// Asynchronous code that stays synchronous for as long as it can. A look-up that answers at once then
// costs no trip through the promise queue, which `await` cannot offer.

export type Eventually<T> = T | PromiseLike<T>;

export const isPromise = <T>(value: Eventually<T>): value is PromiseLike<T> =>
  typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';

export const andThen = <T, U>(value: Eventually<T>, next: (value: T) => Eventually<U>): Eventually<U> =>
  isPromise(value) ? value.then(next) : next(value);
