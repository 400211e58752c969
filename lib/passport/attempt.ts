// One strategy's go at one request: it runs the pipeline, and reports the outcome in Passport's terms.
import type { Request } from 'express';
import type { Strategy } from 'passport-strategy';
import { Allowance } from '../explain/allowance';
import { receive } from '../http/door';
import type { Incoming } from '../http/incoming';
import { lastResort } from '../http/last-resort';
import { createMemoryNonceStore } from '../nonces/memory';
import { NotSigned, OtherKind, Refusal } from '../protocol/problems';
import { addChallenge } from '../protocol/report';
import { asFailure } from '../support/done';
import { isPromise, run, wait, type Eventually, type Steps } from '../support/eventually';
import { guarded, warn } from '../support/warn';
import type { Endpoint } from '../verify/endpoint';
import { verify } from '../verify/pipeline';
import { verifySettings, type Settings } from '../verify/settings';
import type { Verified } from '../verify/verified-request';
import type { StrategyArguments } from './arguments';
import type { Admission, ValidateUser } from './done-look-ups';
import { isNest, underNest, type StrategyClass } from './nest';
import { noteRefusal, openRound, type Round } from './round';
import { noteAdmission } from './token-call';

/** All that a strategy was set up with. */
export interface Guard {
  readonly settings: Settings;
  readonly validateUser: ValidateUser | undefined;
  readonly isNest: boolean;
}

export interface AuthenticateOptions {
  assignProperty?: string | undefined;
}

type Outcome = Admission | { refusal: Refusal; round: Round } | { failure: Error };
type Actions = Pick<Strategy, 'success' | 'fail' | 'error'>;

interface Attempt {
  readonly strategy: Strategy;
  readonly req: Request;
  readonly options: AuthenticateOptions | undefined;
  readonly actions: Actions;
  admit(verified: Verified): Eventually<Admission>;
}

export const createGuard = (heir: StrategyClass, endpoint: Endpoint, given: StrategyArguments): Guard => ({
  settings: verifySettings(given.options, {
    endpoint,
    validate: given.validateNonce,
    defaultNonceStore: (now) => createMemoryNonceStore({ now }),
    allowance: new Allowance(),
  }),
  validateUser: given.validateUser,
  isNest: isNest(heir),
});

export function makeAttempt(guard: Guard, attempt: Attempt): void {
  const { strategy, req, actions } = attempt;
  const outcome = run(judge(guard, attempt));
  if (!isPromise(outcome)) {
    report(outcome, attempt);
    return;
  }
  outcome
    .then((settled) => {
      report(settled, attempt);
    })
    // No router is on the stack any more to catch what the app's own function throws.
    .then(undefined, (thrown: unknown) => {
      actions.error.call(strategy, asFailure(thrown));
    })
    .then(undefined, (thrown: unknown) => {
      lastResort(thrown, req, receive(req).connection.response());
    });
}

function* judge({ settings, validateUser, isNest }: Guard, attempt: Attempt): Steps<Outcome> {
  let incoming;
  try {
    incoming = receive(attempt.req);
    if (isNest) incoming = underNest(incoming, attempt.strategy, settings);
    const round = openRound(incoming.identity);
    if (round) {
      round.isPending = true;
      // An earlier strategy has seen this nonce. That this one's store has not is no reason to let it in.
      const replay = round.refusals.find(({ code }) => code === 'nonce_used');
      if (replay) return { refusal: replay, round };
    }
    const verified = yield* verify(incoming, settings);
    let admission = yield* wait(attempt.admit(verified));
    if (validateUser) admission = yield* wait(validateUser(admission));
    round?.close();
    noteAdmission(settings.endpoint, verified.message, admission, attempt.options?.assignProperty);
    settings.observer?.accepted(verified);
    return admission;
  } catch (thrown) {
    if (incoming && thrown instanceof Refusal) return yield* refuse(thrown, incoming, settings);
    return { failure: asFailure(thrown) };
  }
}

function* refuse(refusal: Refusal, incoming: Incoming, settings: Settings): Steps<Outcome> {
  const { realm, onRefusal, observer } = settings;
  addChallenge(refusal, realm);
  const round = noteRefusal(incoming, refusal);
  if (refusal instanceof NotSigned) return { refusal, round };
  observer?.refused(refusal, incoming);
  try {
    const tell = (): unknown => onRefusal?.(refusal, incoming.req);
    if (refusal instanceof OtherKind) round.ifFinal(refusal, guarded(tell, warn));
    else yield* wait(tell());
    return { refusal, round };
  } catch (thrown) {
    return thrown instanceof Refusal ? { refusal: thrown, round } : { failure: asFailure(thrown) };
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
    Reflect.apply(actions.fail, strategy, [refusal.headers['WWW-Authenticate'], status]);
  }
}
