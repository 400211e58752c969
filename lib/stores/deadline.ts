import { withinTimerRange } from '../support/time-limit';

export const DEFAULT_TIMEOUT_MS = 2000;

/** Drivers queue their work while a server is away; a request must fail rather than wait with them. */
export function withDeadline<T>(work: Promise<T>, milliseconds: number, server: string): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(new Error(`${server} did not answer within ${milliseconds} ms.`));
    }, withinTimerRange(milliseconds));
    void work.then(resolve, reject).finally(() => {
      clearTimeout(timer);
    });
  });
}
