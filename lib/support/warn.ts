import { isPromise } from './eventually';

/** For a failure that no caller is left to hear of. */
export function warn(error: unknown): void {
  try {
    process.emitWarning(error instanceof Error ? error : String(error));
  } catch {
    // Under Jest, Node does not know a module's Error for one.
    process.emitWarning(String(error));
  }
}

/** `listener`, with whatever it throws or rejects with going to `onError`. */
export const guarded =
  <Given extends unknown[]>(listener: (...given: Given) => unknown, onError: (error: unknown) => void) =>
  (...given: Given): void => {
    try {
      const result = listener(...given);
      if (isPromise(result)) result.then(undefined, onError);
    } catch (error) {
      onError(error);
    }
  };
