import type { Request } from 'express';
import { Strategy } from 'passport-strategy';
import { noteRefusal, refusalsOf } from '../lib/http/failed-attempts';
import { NotSigned, Refusal } from '../lib/protocol/problems';
import { asFailure } from '../lib/support/callbacks';
import { isPromise } from '../lib/support/eventually';
import type { Endpoint } from '../lib/verify/endpoint';
import { createMemoryNonceStore } from '../lib/verify/memory-nonce-store';
import { verify, type Verified } from '../lib/verify/pipeline';
import {
  verifySettings,
  type Settings,
  type ValidateNonce,
  type VerifyOptions,
} from '../lib/verify/settings';

export type StrategyOptions = VerifyOptions<Request>;

/** Runs the pipeline, and reports its outcome in Passport's terms. */
export abstract class SignedRequestStrategy extends Strategy {
  name = 'oauth';
  // Not #private: Passport calls an heir of the instance, made by Object.create().
  private readonly settings: Settings;

  protected constructor(endpoint: Endpoint, options: VerifyOptions, validate: ValidateNonce | undefined) {
    super();
    const defaultNonceStore = (now: () => number) => createMemoryNonceStore({ now });
    this.settings = verifySettings(options, { endpoint, validate, defaultNonceStore });
  }

  protected abstract admit(verified: Verified, req: Request): void;

  override authenticate(req: Request): void {
    let outcome;
    try {
      // An earlier strategy has seen this nonce. That this one's store has not is no reason to let it in.
      const replay = refusalsOf(req).find(({ code }) => code === 'nonce_used');
      if (replay) throw replay;
      outcome = verify(req, this.settings);
    } catch (error) {
      this.turnAway(error, req);
      return;
    }
    if (!isPromise(outcome)) {
      this.admit(outcome, req);
      return;
    }
    outcome
      .then(
        (verified) => {
          this.admit(verified, req);
        },
        (error: unknown) => {
          this.turnAway(error, req);
        },
      )
      // No router is on the stack any more to catch what the app's own callback throws.
      .then(undefined, (error: unknown) => {
        this.error(asFailure(error));
      })
      .then(undefined, (error: unknown) => req.next?.(asFailure(error)));
  }

  private turnAway(error: unknown, req: Request): void {
    if (!(error instanceof Refusal)) {
      this.error(asFailure(error));
      return;
    }
    noteRefusal(req, error);
    // Passport answers with the first status that it is given. An unsigned request is another strategy's to judge.
    this.fail(
      error.headers['WWW-Authenticate'],
      (error instanceof NotSigned ? undefined : error.status) as number,
    );
  }
}
