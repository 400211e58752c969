export type Eventually<T> = T | PromiseLike<T>;

export const isPromise = <T>(value: Eventually<T>): value is PromiseLike<T> =>
  typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';
