// One strategy's go at one request: it runs the pipeline, and reports the outcome in Passport's terms.
import type { Request } from 'express';
import { receive } from '../../lib/http/adapters/receive';
import type { Incoming } from '../../lib/http/incoming';
import { lastResort } from '../../lib/http/last-resort';
import { findState, stateOf } from '../../lib/http/state';
import { NotSigned, OtherKind, Refusal } from '../../lib/protocol/problems';
import { addChallenge } from '../../lib/protocol/report';
import { asFailure } from '../../lib/support/done';
import type { Eventually } from '../../lib/support/eventually';
import { guarded, warn } from '../../lib/support/warn';
import { observerOf, verify } from '../../lib/verify/pipeline';
import type { Settings } from '../../lib/verify/settings';
import type { Verified } from '../../lib/verify/verified-request';
import type { Actions } from './actions';
import type { Admission } from '../../lib/verify/admission';
import type { Guard } from './guard';
import { noteRefusal, openRound, type Round } from './round';
import { withholdSession } from './sessions';
import { underNest } from './validate';

type Outcome = Admission | { refusal: Refusal; round: Round } | { failure: Error };

/** What the route gave to passport.authenticate(). */
export interface RouteOptions {
  assignProperty?: string | undefined;
}

interface Attempt {
  readonly strategy: object;
  readonly req: Request;
  readonly route: RouteOptions | undefined;
  readonly actions: Actions;
  admit(verified: Verified): Eventually<Admission>;
}

export function makeAttempt(guard: Guard, attempt: Attempt): void {
  const { strategy, req, actions } = attempt;
  judge(guard, attempt)
    .then((outcome) => {
      report(outcome, attempt);
    })
    // No router is on the stack any more to catch what the app's own function throws.
    .catch((thrown: unknown) => {
      actions.error.call(strategy, asFailure(thrown));
    })
    .catch((thrown: unknown) => {
      lastResort(thrown, req, receive(req).connection.response());
    });
}

async function judge(guard: Guard, attempt: Attempt): Promise<Outcome> {
  const { settings, validateUser } = guard;
  const { strategy, req, route } = attempt;
  let incoming;
  try {
    incoming = receive(req);
    if (guard.isNest) incoming = underNest(incoming, strategy, guard);
    const round = openRound(incoming.identity);
    if (round) {
      round.isPending = true;
      // An earlier strategy has seen this nonce. That this one's store has not is no reason to let it in.
      const replay = round.refusals.find(({ code }) => code === 'nonce_used');
      if (replay) return { refusal: round.answerTo(replay) as Refusal, round };
    }
    const verified = await verify(incoming, settings);
    let admission = await attempt.admit(verified);
    if (validateUser) admission = await validateUser(admission);
    if (round) round.isClosed = true;
    const state = findState(incoming.identity);
    if (settings.endpoint.issuesTokens) {
      const { message } = verified;
      const call = { ...admission, message, assignProperty: route?.assignProperty, earlierUser: req.user };
      stateOf(incoming.identity).tokenCall = call;
    } else if (state?.tokenCall) state.tokenCall = undefined;
    if (!settings.endpoint.takesLaunches) withholdSession(req);
    observerOf(incoming, settings)?.accepted(verified);
    return admission;
  } catch (thrown) {
    if (incoming && thrown instanceof Refusal) return refuse(thrown, incoming, settings);
    return { failure: asFailure(thrown) };
  }
}

async function refuse(refusal: Refusal, incoming: Incoming, settings: Settings): Promise<Outcome> {
  const { realm, onRefusal } = settings;
  addChallenge(refusal, realm);
  const round = noteRefusal(incoming, refusal);
  if (settings.endpoint.takesLaunches) round.launchRefusals.push(refusal);
  if (refusal instanceof NotSigned) return { refusal, round };
  observerOf(incoming, settings)?.refused(refusal, incoming);
  try {
    const tell = (): unknown => onRefusal?.(refusal, incoming.req);
    if (refusal instanceof OtherKind) round.whenFinal(refusal, guarded(tell, warn));
    else await tell();
    return { refusal, round };
  } catch (thrown) {
    if (!(thrown instanceof Refusal)) return { failure: asFailure(thrown) };
    if (!thrown.headers['WWW-Authenticate']) addChallenge(thrown, realm);
    round.replacements.set(refusal, thrown);
    return { refusal: thrown, round };
  }
}

function report(outcome: Outcome, { strategy, actions }: Attempt): void {
  if ('user' in outcome) actions.success.call(strategy, outcome.user, outcome.info);
  else if ('failure' in outcome) actions.error.call(strategy, outcome.failure);
  else {
    const { refusal, round } = outcome;
    round.handOver();
    // Passport answers with the first status that it is given. An unsigned request is another strategy's to judge.
    const status = refusal instanceof NotSigned ? undefined : refusal.status;
    actions.fail.call(strategy, refusal.headers['WWW-Authenticate'], status);
  }
}
