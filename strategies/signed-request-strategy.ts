import type { Request } from 'express';
import { Strategy } from 'passport-strategy';
import { makeAttempt } from '../lib/passport/attempt';
import type { Admission } from '../lib/passport/done-look-ups';
import { createGuard, type Guard, type Kind } from '../lib/passport/guard';
import type { Eventually } from '../lib/support/eventually';
import type { VerifyOptions } from '../lib/verify/settings';
import type { Verified } from '../lib/verify/verified-request';

export interface StrategyOptions extends VerifyOptions<Request> {
  /** Call `validate` with the verified user and its `info`, and not with timestamp and nonce. Made for NestJS. */
  passUserToValidate?: boolean | undefined;
}

type Actions = Pick<Strategy, 'success' | 'fail' | 'error'>;

// A symbol leaves every name to subclasses. Not #private: Passport calls an heir of the instance.
const GUARD = Symbol('guard');

export abstract class SignedRequestStrategy<
  Admitted extends Eventually<Admission> = Admission,
> extends Strategy {
  name = 'oauth';
  private readonly [GUARD]: Guard;

  protected constructor(kind: Kind, given: unknown[]) {
    super();
    this[GUARD] = createGuard(kind, new.target, given);
    if (this.authenticate !== SignedRequestStrategy.prototype.authenticate) giveEachRequestAnHeir(this);
  }

  /** What becomes `req.user` and `req.authInfo`. */
  protected admit(verified: Verified): Admitted {
    return this[GUARD].kind.admit(verified) as Admitted;
  }

  override authenticate(req: Request, options?: { assignProperty?: string | undefined }): void {
    // Given an instance and not a name, Passport puts each request's actions on that one object. By the time
    // a look-up has answered, they may be another request's.
    const { success, fail, error } = this as Actions;
    makeAttempt(this[GUARD], {
      strategy: this,
      req,
      assignProperty: options?.assignProperty,
      actions: { success, fail, error },
      admit: (verified) => this.admit(verified),
    });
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
