import type { Request } from 'express';
import { Strategy } from 'passport-strategy';
import { actionsOn, AdmitCheck, sharedInstanceError } from './passport/actions';
import { makeAttempt, type RouteOptions } from './passport/attempt';
import type { AuthResult } from '../lib/verify/auth-result';
import { createConfig, type StrategyConfig, type StrategyDefinition } from './passport/config';
import type { VerifyOptions } from '../lib/verify/settings';
import type { Verified } from '../lib/verify/verified-request';

export interface StrategyOptions extends VerifyOptions<Request> {
  /**
   * Call `validate` with the verified user and its `info`, and not with timestamp and nonce. Under NestJS, a class
   * with `validate` has to state this as true or false.
   */
  passUserToValidate?: boolean | undefined;
}

// Symbol keys cannot clash with a subclass's names. #private would fail, since Passport calls
// Object.create(strategy).
const CONFIG = Symbol('config');
const ADMIT_CHECK = Symbol('admitCheck');

export abstract class SignedRequestStrategy extends Strategy {
  name = 'oauth';
  private readonly [CONFIG]: StrategyConfig;
  private readonly [ADMIT_CHECK] = new AdmitCheck();

  protected constructor(definition: StrategyDefinition, given: unknown[]) {
    super();
    this[CONFIG] = createConfig(definition, new.target, given);
    if (this.authenticate === SignedRequestStrategy.prototype.authenticate) return;
    // The override may answer without ever calling ours, so the check has to come before it.
    const overriding = new.target.prototype;
    this.authenticate = function (...call) {
      if (Object.hasOwn(this, CONFIG)) this.error(sharedInstanceError());
      else overriding.authenticate.apply(this, call);
    };
  }

  /** Returns what becomes `req.user` and `req.authInfo`, or throws a `Refusal`. */
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- It is there for an override.
  protected admit(verified: Verified, _req?: Request): AuthResult | Promise<AuthResult> {
    return this[CONFIG].definition.admit(verified);
  }

  override authenticate(req: Request, options?: RouteOptions): void {
    const ours = SignedRequestStrategy.prototype;
    const hasOwnAuthenticate = this.authenticate !== ours.authenticate;
    // If authenticate is a class field, it has overwritten the constructor's check, so that is repeated here.
    if (hasOwnAuthenticate && Object.hasOwn(this, CONFIG)) {
      this.error(sharedInstanceError());
      return;
    }
    const actions = actionsOn(this);
    const hasOwnAdmit = this.admit !== ours.admit;
    // This cannot wait, because an earlier request may still be in admit() on this same object.
    if (hasOwnAdmit && !hasOwnAuthenticate) this[ADMIT_CHECK].disableActions(this);
    void makeAttempt(this[CONFIG], {
      strategy: this,
      req,
      route: options,
      actions,
      admit: (verified) =>
        hasOwnAdmit ? this[ADMIT_CHECK].run(this, () => this.admit(verified, req)) : this.admit(verified),
    });
  }
}
