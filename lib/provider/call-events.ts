// The events that are about a request: `accepted` and `refused`.
import type { ErrorRequestHandler, RequestHandler } from 'express';
import { receive } from '../http/adapters/receive';
import { pathOf, type Incoming } from '../http/incoming';
import { namedConsumer } from '../http/named-consumer';
import { findState, stateOf } from '../http/state';
import { Refusal } from '../protocol/problems';
import type { Report } from '../protocol/report';
import { isForClient } from '../express/middleware';
import type { LookedUp, Observer } from '../verify/observer';
import type { Verified } from '../verify/verified-request';
import type { Events } from './events';
import type { GrantInfo } from './lookups';
import type { RecordUse } from './usage/recorder';

declare module '../http/state' {
  interface RequestState {
    /** A request that passes two guards is accepted once. */
    isAccepted?: boolean;
    /** Whether a guard has let the call in, and no refusal has been reported since. */
    hasPassedGuard?: boolean;
  }
}

/** The query is left out, because it may hold a PLAINTEXT signature. */
const aboutCall = (incoming: Incoming) => ({ method: incoming.method, path: pathOf(incoming) });

export function reportRefusal(events: Events, report: Report, incoming: Incoming): void {
  if (!events.hasListeners('refused')) return;
  stateOf(incoming.identity).hasPassedGuard = false;
  const { code: problem, status, message: advice = '' } = report;
  // The address is read now, because the socket may be closed by the time of the event.
  const address = incoming.connection.address() ?? null;
  const { failures, lookedUp } = stateOf(incoming.identity);
  const { grantId = null, userId = null, tenantId = null } = lookedUp?.named ?? {};
  const emit = (): void => {
    events.emit('refused', {
      problem,
      cause: report instanceof Refusal && typeof report.cause === 'string' ? report.cause : problem,
      status,
      advice,
      consumerKey: namedConsumer(incoming),
      grantId,
      userId,
      tenantId,
      address,
      ...aboutCall(incoming),
    });
  };
  if (failures) failures.whenFinal(report, emit);
  else emit();
}

/**
 * Falls back on the token's info, because a wrapper that caches the lookup or passes it no request records nothing.
 */
function grantOf({ token }: Verified, lookedUp: LookedUp | undefined): LookedUp['grant'] {
  const id = (token?.info as Partial<GrantInfo> | undefined)?.grantId;
  return lookedUp?.grant ?? (typeof id === 'string' ? { id, userId: null } : undefined);
}

export const createObserver = (events: Events, recordUse: RecordUse): Observer => ({
  accepted(verified) {
    const { incoming, oauth } = verified.message;
    const state = stateOf(incoming.identity);
    state.hasPassedGuard = true;
    const { lookedUp } = state;
    const [consumer, grant] = [lookedUp?.consumer ?? { key: oauth.consumerKey }, grantOf(verified, lookedUp)];
    recordUse(
      consumer,
      grant,
      lookedUp?.signedWith === lookedUp?.settledSecret ? undefined : lookedUp?.signedWith,
    );
    if (!events.hasListeners('accepted') || state.isAccepted) return;
    state.isAccepted = incoming.isLive;
    const ids = { consumerKey: consumer.key, grantId: grant?.id ?? null, userId: grant?.userId ?? null };
    events.emit('accepted', { ...ids, tenantId: grant?.tenantId ?? null, ...aboutCall(incoming) });
  },
  refused(refusal, incoming) {
    reportRefusal(events, refusal, incoming);
  },
});

export const reportingRefusals =
  (events: Events, handler: RequestHandler): RequestHandler =>
  (req, res, next) =>
    handler(req, res, (error?: unknown) => {
      if (isForClient(error)) reportRefusal(events, error, receive(req));
      next(error);
    });

/**
 * Reports a refusal that the app makes after a guard has accepted the call, as for a rate limit. Guards report their
 * own.
 */
export const reportingLateRefusals =
  (events: Events, handler: ErrorRequestHandler): ErrorRequestHandler =>
  (error: unknown, req, res, next) => {
    if (isForClient(error) && findState(req)?.hasPassedGuard && !res.headersSent)
      reportRefusal(events, error, receive(req));
    return handler(error, req, res, next);
  };
