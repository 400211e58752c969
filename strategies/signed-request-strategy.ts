import type { Request } from 'express';
import { Strategy } from 'passport-strategy';
import { noteRefusal } from '../lib/http/failed-attempts';
import { Refusal } from '../lib/protocol/problems';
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
    // Passport answers with the first status that it is given, so a plain 401 leaves it to the next strategy.
    this.fail(error.headers['WWW-Authenticate'], (error.status === 401 ? undefined : error.status) as number);
  }
}
