import type { RequestHandler } from 'express';
import { headOf, type HttpRequest } from '../http/request';
import type { Report } from '../protocol/report';
import { isForClient } from '../server/middleware';
import type { Events } from './events';

/** Without the query, which may hold a PLAINTEXT signature. */
export function reportRefusal(
  events: Events,
  { code, status, message = '' }: Report,
  req: HttpRequest,
): void {
  events.emit('refused', {
    problem: code,
    status,
    advice: message,
    method: req.method,
    path: headOf(req).path,
  });
}

export const reportingRefusals =
  (events: Events, handler: RequestHandler): RequestHandler =>
  (req, res, next) =>
    handler(req, res, (error?: unknown) => {
      if (isForClient(error)) reportRefusal(events, error, req);
      next(error);
    });
