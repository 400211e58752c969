// Only what is named here is logged. Queries, headers and bodies hold signatures, verifiers and passwords.
import type { ErrorRequestHandler, RequestHandler } from 'express';
import { pino, type Logger } from 'pino';

export const createLog = (): Logger =>
  pino({
    base: undefined,
    serializers: { err: ({ name, message, stack }: Error) => ({ name, message, stack }) },
  });

export const logRequests =
  (log: Logger): RequestHandler =>
  ({ method, path }, res, next) => {
    const start = performance.now();
    res.on('finish', () => {
      log.info(
        { method, path, status: res.statusCode, ms: Math.round(performance.now() - start) },
        'request',
      );
    });
    next();
  };

export const logErrors =
  (log: Logger): ErrorRequestHandler =>
  (err: { status?: number }, _req, _res, next) => {
    if ((err.status ?? 500) >= 500) log.error({ err }, 'request failed');
    next(err);
  };
