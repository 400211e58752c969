// Runs a subclass's own authenticate() and admit().
import { isPromise } from 'node:util/types';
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
    const req = given[0] as Request;
    // The subclass may have answered through the response, and not through Passport.
    const leaveIfAnswered = (): void => {
      if (req.res?.writableEnded) selves.leave?.(req);
    };
    const result = selves.call(this, req, actionsOn(this), (self) => own.apply(self, given));
    leaveIfAnswered();
    return isPromise(result) ? result.finally(leaveIfAnswered) : result;
  };
}

export function ownAdmit(
  strategy: object,
  selves: ThisForRequest,
  verified: Verified,
  req: Request,
): Eventually<Admission | OwnAnswer> {
  function* steps(): Steps<Admission | OwnAnswer> {
    const { admit } = strategy as { admit: Method };
    let itsThis = strategy;
    try {
      return yield* wait(
        askOwnAdmit(verified, {
          source: String(admit),
          call: (actions) =>
            selves.call(strategy, req, actions, (self) => admit.call((itsThis = self), verified, req)),
          succeed({ user, info }) {
            selves.actionsOf(itsThis, req).success.call(itsThis, user, info);
          },
        }),
      );
    } finally {
      selves.leave?.(req);
    }
  }
  return run(steps());
}
