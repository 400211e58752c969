import { asFailure } from '../support/done';
import { warn } from '../support/warn';
import type { ServerResponse } from 'node:http';

/** Handles what the app's own `next` or `done` throws when no router is on the stack to catch it. */
export function handleUncaught(
  thrown: unknown,
  req: { next?: unknown },
  res: ServerResponse | undefined,
): void {
  const error = asFailure(thrown);
  // Express leaves its router's next() here.
  if (typeof req.next === 'function') {
    (req.next as (error: Error) => void)(error);
    return;
  }
  warn(error);
  if (res?.headersSent === false) res.statusCode = 500;
  res?.end();
}
