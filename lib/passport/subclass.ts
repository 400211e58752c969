// Runs a subclass's own authenticate() and admit().
import type { Request } from 'express';
import { run, wait, type Eventually, type Steps } from '../support/eventually';
import type { Verified } from '../verify/verified-request';
import type { Admission } from './done-look-ups';
import { askOwnAdmit, type OwnAnswer } from './own-admit';
import { actionsOn, type ThisForRequest } from './this-for-request';

type Method = (this: object, ...given: unknown[]) => unknown;

export function wrapAuthenticate(strategy: object, selves: ThisForRequest): void {
  const holder = strategy as { authenticate: Method };
  const own = holder.authenticate;
  holder.authenticate = function (...given) {
    return selves.call(this, given[0] as object, actionsOn(this), (self) => own.apply(self, given));
  };
}

export function ownAdmit(
  strategy: object,
  selves: ThisForRequest,
  verified: Verified,
  req: Request,
): Eventually<Admission | OwnAnswer> {
  function* steps(): Steps<Admission | OwnAnswer> {
    const admit = (self: object): unknown => (self as { admit: Method }).admit(verified, req);
    try {
      return yield* wait(askOwnAdmit(verified, (actions) => selves.call(strategy, req, actions, admit)));
    } finally {
      selves.leave?.(req);
    }
  }
  return run(steps());
}
