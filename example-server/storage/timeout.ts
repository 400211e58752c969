import { setTimeout as sleep } from 'node:timers/promises';

/** The time limit for every call to a database or Redis. */
export const TIMEOUT_MS = 2000;

/** node-redis and mysql2 wait for ever on a server that is connected but silent. */
export function withTimeout<T>(command: Promise<T>, server = 'Redis'): Promise<T> {
  const timeout = sleep(TIMEOUT_MS, undefined, { ref: false }).then(() =>
    Promise.reject(new Error(`${server} did not answer in time.`)),
  );
  return Promise.race([command, timeout]);
}
