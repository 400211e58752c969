import type { Request } from 'express';
import { Strategy } from 'passport-strategy';
import { makeAttempt } from '../lib/passport/attempt';
import type { Admission } from '../lib/passport/done-look-ups';
import { createGuard, type Guard, type Kind } from '../lib/passport/guard';
import { inherited } from '../lib/passport/own-admit';
import { ownAdmit, wrapAuthenticate } from '../lib/passport/subclass';
import { thisForRequests, type ThisForRequest } from '../lib/passport/this-for-request';
import type { VerifyOptions } from '../lib/verify/settings';
import type { Verified } from '../lib/verify/verified-request';

export interface StrategyOptions extends VerifyOptions<Request> {
  /** Call `validate` with the verified user and its `info`, and not with timestamp and nonce. Made for NestJS. */
  passUserToValidate?: boolean | undefined;
}

// Symbols leave every name to subclasses. They are not #private, since Passport calls an heir of the instance.
const GUARD = Symbol('guard');
const SELVES = Symbol('selves');

export abstract class SignedRequestStrategy<Admitted = Admission> extends Strategy {
  name = 'oauth';
  private readonly [GUARD]: Guard;
  private readonly [SELVES]: ThisForRequest;

  protected constructor(kind: Kind, given: unknown[]) {
    super();
    this[GUARD] = createGuard(kind, new.target, given);
    this[SELVES] = thisForRequests(this);
    const ours = SignedRequestStrategy.prototype;
    if (this.authenticate !== ours.authenticate || this.admit !== ours.admit)
      wrapAuthenticate(this, this[SELVES]);
  }

  /* eslint-disable @typescript-eslint/no-unnecessary-type-parameters -- Only against generic overloads does
     TypeScript take an override that gives nothing as well as one that gives an admission. */
  /** What becomes `req.user` and `req.authInfo`. */
  protected admit<Result = Admitted>(verified: Verified, req?: Request): Result;
  protected admit<Result = Admitted>(verified: Verified, ...rest: [req: Request]): Result;
  /* eslint-enable @typescript-eslint/no-unnecessary-type-parameters */
  protected admit(verified: Verified): unknown {
    return inherited(verified, this[GUARD].kind.admit(verified));
  }

  override authenticate(req: Request, options?: { assignProperty?: string | undefined }): void {
    makeAttempt(this[GUARD], {
      strategy: this,
      req,
      assignProperty: options?.assignProperty,
      // By the time a look-up has answered, the actions on a shared instance may be another request's.
      actions: this[SELVES].actionsOf(this, req),
      admit: (verified) =>
        this.admit === SignedRequestStrategy.prototype.admit
          ? this[GUARD].kind.admit(verified)
          : ownAdmit(this, this[SELVES], verified, req),
    });
  }
}
