// Runs one strategy on one request, and reports the outcome by calling Passport's success(), fail() or error().
import type { Request } from 'express';
import { receive } from '../../lib/http/adapters/receive';
import { handleUncaught } from '../../lib/http/uncaught';
import { findState, stateOf } from '../../lib/http/state';
import { NotSigned, Refusal } from '../../lib/protocol/problems';
import { addChallenge } from '../../lib/protocol/report';
import { asFailure } from '../../lib/support/done';
import { andThen, type Eventually } from '../../lib/support/eventually';
import { verifyAndReport } from '../../lib/verify/outcome';
import type { Verified } from '../../lib/verify/verified-request';
import type { Actions } from './actions';
import type { AuthResult } from '../../lib/verify/auth-result';
import type { StrategyConfig } from './config';
import { noteRefusal, openFailures, type PassportFailures } from './failures';
import { defaultToNoSession } from './sessions';
import { underNest } from './validate';

type Outcome = AuthResult | { refusal: Refusal; failures: PassportFailures };

/** What the route gave to passport.authenticate(). */
export interface RouteOptions {
  assignProperty?: string | undefined;
}

interface Attempt {
  readonly strategy: object;
  readonly req: Request;
  readonly route: RouteOptions | undefined;
  readonly actions: Actions;
  admit(verified: Verified): Eventually<AuthResult>;
}

/** This never rejects, and never calls one of Passport's actions synchronously. */
export async function makeAttempt(config: StrategyConfig, attempt: Attempt): Promise<void> {
  const { strategy, req, actions } = attempt;
  try {
    tellPassport(await verifyAttempt(config, attempt), attempt);
  } catch (thrown) {
    // No router is on the stack any more to catch what the app's own function throws.
    try {
      actions.error.call(strategy, asFailure(thrown));
    } catch (unhandled) {
      handleUncaught(unhandled, req, receive(req).connection.response());
    }
  }
}

async function verifyAttempt(config: StrategyConfig, attempt: Attempt): Promise<Outcome> {
  const { settings, validateUser } = config;
  const { strategy, req, route } = attempt;
  const incoming = config.isNest ? underNest(receive(req), strategy, config) : receive(req);
  const earlier = openFailures(incoming.identity);
  if (earlier) {
    earlier.isPending = true;
    // An earlier strategy has seen this nonce, so the request is a replay even if this strategy's store has not.
    const replay = earlier.refusals.find(({ code }) => code === 'nonce_used');
    if (replay) return { refusal: earlier.answerTo(replay) as Refusal, failures: earlier };
  }

  function admit(verified: Verified): Eventually<AuthResult> {
    const admitted = validateUser ? andThen(attempt.admit(verified), validateUser) : attempt.admit(verified);
    return andThen(admitted, (result) => record(verified, result));
  }

  function record(verified: Verified, result: AuthResult): AuthResult {
    if (earlier) earlier.isClosed = true;
    const state = findState(incoming.identity);
    if (settings.endpoint.issuesTokens) {
      const { message } = verified;
      const call = { ...result, message, assignProperty: route?.assignProperty, earlierUser: req.user };
      stateOf(incoming.identity).tokenCall = call;
    } else if (state?.tokenCall) state.tokenCall = undefined;
    if (!settings.endpoint.takesLaunches) defaultToNoSession(req);
    return result;
  }

  let noted: { refusal: Refusal; failures: PassportFailures } | undefined;
  try {
    return await verifyAndReport(incoming, settings, admit, (refusal) => {
      noted = { refusal, failures: noteRefusal(incoming, refusal) };
      if (settings.endpoint.takesLaunches) noted.failures.launchRefusals.push(refusal);
      return noted.failures;
    });
  } catch (thrown) {
    if (!noted || !(thrown instanceof Refusal)) throw thrown;
    if (thrown === noted.refusal) return noted;
    // The app's onRefusal has thrown another refusal, which replaces the original.
    if (!thrown.headers['WWW-Authenticate']) addChallenge(thrown, settings.realm);
    noted.failures.replacements.set(noted.refusal, thrown);
    return { refusal: thrown, failures: noted.failures };
  }
}

function tellPassport(outcome: Outcome, { strategy, actions }: Attempt): void {
  if ('user' in outcome) actions.success.call(strategy, outcome.user, outcome.info);
  else {
    const { refusal, failures } = outcome;
    failures.handOver();
    // Passport answers with the first status that it is given. An unsigned request gets none, so that another
    // strategy decides.
    const status = refusal instanceof NotSigned ? undefined : refusal.status;
    actions.fail.call(strategy, refusal.headers['WWW-Authenticate'], status);
  }
}
