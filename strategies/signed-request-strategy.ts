import type { Request } from 'express';
import { Strategy } from 'passport-strategy';
import { Allowance } from '../lib/explain/allowance';
import { receive } from '../lib/http/door';
import type { Incoming } from '../lib/http/incoming';
import { lastResort } from '../lib/http/last-resort';
import { findRecord, recordOf } from '../lib/http/record';
import { noteRefusal, openRound, type Round } from '../lib/http/refusals';
import { createMemoryNonceStore } from '../lib/nonces/memory';
import { NotSigned, OtherKind, Refusal } from '../lib/protocol/problems';
import { addChallenge } from '../lib/protocol/report';
import { asFailure } from '../lib/support/done';
import { isPromise, run, wait, type Eventually, type Steps } from '../lib/support/eventually';
import { guarded, warn } from '../lib/support/warn';
import type { Endpoint } from '../lib/verify/endpoint';
import { verify, type Verified } from '../lib/verify/pipeline';
import { verifySettings, type Settings, type VerifyOptions } from '../lib/verify/settings';
import type { StrategyArguments } from './arguments';
import type { Admission, ValidateUser } from './done-look-ups';
import { aboutUser, forNest, isNest, subjectOf } from './nest';

export interface StrategyOptions extends VerifyOptions<Request> {
  /** Call `validate` with the verified user and its `info`, and not with timestamp and nonce. Made for NestJS. */
  passUserToValidate?: boolean | undefined;
}

type Outcome = Admission | { refusal: Refusal; round: Round } | { failure: Error };
type Actions = Pick<Strategy, 'success' | 'fail' | 'error'>;

interface AuthenticateOptions {
  assignProperty?: string | undefined;
}

/** Runs the pipeline, and reports its outcome in Passport's terms. */
export abstract class SignedRequestStrategy extends Strategy {
  name = 'oauth';
  // Not #private: Passport calls an heir of the instance, made by Object.create().
  private readonly settings: Settings;
  private readonly validateUser: ValidateUser | undefined;
  private readonly isNest: boolean;

  protected constructor(endpoint: Endpoint, { options, validateNonce, validateUser }: StrategyArguments) {
    super();
    this.settings = verifySettings(options, {
      endpoint,
      validate: validateNonce,
      defaultNonceStore: (now) => createMemoryNonceStore({ now }),
      allowance: new Allowance(),
    });
    this.validateUser = validateUser;
    this.isNest = isNest(new.target);
    if (this.authenticate !== SignedRequestStrategy.prototype.authenticate) giveEachRequestAnHeir(this);
  }

  /** What becomes `req.user` and `req.authInfo`. */
  protected abstract admit(verified: Verified): Eventually<Admission>;

  override authenticate(req: Request, options?: AuthenticateOptions): void {
    // Given an instance and not a name, Passport puts each request's actions on that one object. By the time
    // a look-up has answered, they may be another request's.
    const { success, fail, error } = this as Actions;
    const actions = { success, fail, error };
    const outcome = run(this.judge(req, options));
    if (!isPromise(outcome)) {
      this.report(outcome, actions);
      return;
    }
    outcome
      .then((settled) => {
        this.report(settled, actions);
      })
      // No router is on the stack any more to catch what the app's own function throws.
      .then(undefined, (thrown: unknown) => {
        error.call(this, asFailure(thrown));
      })
      .then(undefined, (thrown: unknown) => {
        lastResort(thrown, req, receive(req).connection.response());
      });
  }

  private *judge(req: Request, options: AuthenticateOptions | undefined): Steps<Outcome> {
    let incoming;
    try {
      incoming = receive(req);
      if (this.isNest) incoming = this.underNest(incoming);
      const round = openRound(incoming.identity);
      if (round) {
        round.isPending = true;
        // An earlier strategy has seen this nonce. That this one's store has not is no reason to let it in.
        const replay = round.refusals.find(({ code }) => code === 'nonce_used');
        if (replay) return { refusal: replay, round };
      }
      const verified = yield* verify(incoming, this.settings);
      let admission = yield* wait(this.admit(verified));
      if (this.validateUser) admission = yield* wait(this.validateUser(admission));
      round?.close();
      this.remember(verified, admission, options);
      this.settings.observer?.accepted(verified);
      return admission;
    } catch (thrown) {
      if (incoming && thrown instanceof Refusal) return yield* this.refuse(thrown, incoming);
      return { failure: asFailure(thrown) };
    }
  }

  private underNest(incoming: Incoming): Incoming {
    // A validate that is a class field was not there yet when the arguments were sorted.
    const isField = !('validate' in (this.constructor.prototype as object));
    if (isField && this.settings.validate && subjectOf(this) === 'user') throw aboutUser();
    return { ...incoming, remedies: forNest(incoming.remedies) };
  }

  private remember({ message }: Verified, { user, info }: Admission, options?: AuthenticateOptions): void {
    const { identity, req } = message.incoming;
    if (this.settings.endpoint.issuesTokens) {
      recordOf(identity).tokenCall = {
        message,
        consumer: user,
        info,
        assignProperty: options?.assignProperty,
        earlierUser: (req as { user?: unknown }).user,
      };
      return;
    }
    const record = findRecord(identity);
    if (record) record.tokenCall = undefined;
  }

  private *refuse(refusal: Refusal, incoming: Incoming): Steps<Outcome> {
    const { realm, onRefusal, observer } = this.settings;
    addChallenge(refusal, realm);
    const round = noteRefusal(incoming, refusal);
    if (refusal instanceof NotSigned) return { refusal, round };
    observer?.refused(refusal, incoming);
    if (!onRefusal) return { refusal, round };
    try {
      const tell = (): unknown => onRefusal(refusal, incoming.req);
      if (refusal instanceof OtherKind) round.ifFinal(refusal, guarded(tell, warn));
      else yield* wait(tell());
      return { refusal, round };
    } catch (thrown) {
      return thrown instanceof Refusal ? { refusal: thrown, round } : { failure: asFailure(thrown) };
    }
  }

  private report(outcome: Outcome, { success, fail, error }: Actions): void {
    if ('user' in outcome) success.call(this, outcome.user, outcome.info);
    else if ('failure' in outcome) error.call(this, outcome.failure);
    else {
      const { refusal, round } = outcome;
      round.handOver();
      // Passport answers with the first status that it is given. An unsigned request is another strategy's to judge.
      const status = refusal instanceof NotSigned ? undefined : refusal.status;
      (fail as (challenge: unknown, status: unknown) => void).call(
        this,
        refusal.headers['WWW-Authenticate'],
        status,
      );
    }
  }
}

/** A subclass may wait before it calls ours. It then needs an object of its own, as Passport makes for a name. */
function giveEachRequestAnHeir(strategy: Strategy): void {
  const overriding = (strategy as { authenticate: (this: Strategy, ...given: unknown[]) => unknown })
    .authenticate;
  strategy.authenticate = function (this: Strategy, ...given: unknown[]) {
    const { success, fail, error, pass, redirect } = this as Actions & Pick<Strategy, 'pass' | 'redirect'>;
    const heir = Object.assign(Object.create(this) as Strategy, { success, fail, error, pass, redirect });
    return overriding.apply(heir, given);
  };
}
