import { isPromise } from './eventually';

/** Emits a process warning, for an error that cannot be passed to any caller. */
export function warn(error: unknown): void {
  try {
    process.emitWarning(error instanceof Error ? error : String(error));
  } catch {
    // Under Jest, a module's Error comes from another realm, and emitWarning() refuses it.
    process.emitWarning(String(error));
  }
}

/** Wraps `listener`, so that whatever it throws or rejects with goes to `onError`. */
export const catchingErrors =
  <Given extends unknown[]>(listener: (...given: Given) => unknown, onError: (error: unknown) => void) =>
  (...given: Given): void => {
    try {
      const result = listener(...given);
      if (isPromise(result)) result.then(undefined, onError);
    } catch (error) {
      onError(error);
    }
  };
