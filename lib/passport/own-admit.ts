// A subclass's own admit(). It may give an admission, call one of Passport's actions, or just call ours.
import { asFailure, fromDone } from '../support/done';
import { andThen, isPromise, type Eventually } from '../support/eventually';
import type { Verified } from '../verify/verified-request';
import type { Admission } from './done-look-ups';
import { actionsBy, type Actions } from './this-for-request';

/** What the subclass has asked of Passport, other than success. */
export interface OwnAnswer {
  readonly action: keyof Actions;
  readonly given: unknown[];
}

type Listener = (admission: Admission) => Admission;

const listeners = new WeakMap<object, Listener>();

/** What our own admit() gives. If a subclass has called it, that is noted. */
export function inherited({ message }: Verified, admission: Eventually<Admission>): Eventually<Admission> {
  const listener = listeners.get(message);
  return listener ? andThen(admission, listener) : admission;
}

interface Override {
  readonly source: string;
  /** Calls the method, with these actions on its `this`. */
  call(actions: Actions): unknown;
  /** Calls `success` on that `this`, where the method may have wrapped it. */
  succeed(admission: Admission): void;
}

const KEEPS_OURS = /=\s*(?:await |yield )?_?super\.admit\b/;

export function askOwnAdmit({ message }: Verified, override: Override): Eventually<Admission | OwnAnswer> {
  const answers = fromDone<[Admission | OwnAnswer]>((done) => {
    let ours: Admission | undefined;
    let wasRead = KEEPS_OURS.test(override.source);
    let hasEnded = false;
    listeners.set(message, (admission) => {
      ours = admission;
      if (hasEnded) override.succeed(admission);
      return new Proxy(admission, {
        get(target, name) {
          wasRead ||= name !== 'then';
          return Reflect.get(target, name) as unknown;
        },
      });
    });
    function end(result: unknown): void {
      hasEnded = true;
      if (typeof result === 'object' && result !== null && 'user' in result) done(null, result as Admission);
      // Whoever has taken our admission and not given it back may well have meant to refuse.
      else if (wasRead || (result !== undefined && (ours || !result || result instanceof Error)))
        done(new TypeError('admit() has to give { user, info }, or throw a Refusal.'));
      else if (ours) override.succeed(ours);
    }
    const result = override.call(
      actionsBy((action, given) => {
        done(null, action === 'success' ? { user: given[0], info: given[1] as object } : { action, given });
      }),
    );
    if (isPromise(result))
      result.then(end).then(undefined, (thrown: unknown) => {
        done(asFailure(thrown));
      });
    else end(result);
  });
  return andThen(answers, ([answer]) => answer as Admission | OwnAnswer);
}
