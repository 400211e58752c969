import type { RequestHandler } from 'express';
import { receive } from '../http/door';
import { pathOf } from '../http/incoming';
import { openRound } from '../http/refusals';
import type { HostRequest } from '../http/request';
import type { Report } from '../protocol/report';
import { isForClient } from '../server/middleware';
import type { Events } from './events';

/** A strategy's refusal waits until the other strategies of its guard have had their turn. */
export function reportRefusal(events: Events, report: Report, req: HostRequest): void {
  const incoming = receive(req);
  const { code: problem, status, message: advice = '' } = report;
  const emit = (): void => {
    // Without the query, which may hold a PLAINTEXT signature.
    events.emit('refused', { problem, status, advice, method: incoming.method, path: pathOf(incoming) });
  };
  const round = openRound(incoming.identity);
  const noted = round?.refusals.find((refusal) => refusal === report);
  if (noted) round?.ifFinal(noted, emit);
  else emit();
}

export const reportingRefusals =
  (events: Events, handler: RequestHandler): RequestHandler =>
  (req, res, next) =>
    handler(req, res, (error?: unknown) => {
      if (isForClient(error)) reportRefusal(events, error, req);
      next(error);
    });
