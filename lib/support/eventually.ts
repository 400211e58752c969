export type Eventually<T> = T | PromiseLike<T>;

export const isPromise = <T>(value: Eventually<T>): value is PromiseLike<T> =>
  typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';

/** Works like `then`, but calls `next` synchronously if the value is no promise. */
export const andThen = <T, Next>(
  value: Eventually<T>,
  next: (value: T) => Eventually<Next>,
): Eventually<Next> => (isPromise(value) ? Promise.resolve(value).then(next) : next(value));
