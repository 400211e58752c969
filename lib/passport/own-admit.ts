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

/** `admit` calls the subclass's method, with these actions on its `this`. */
export function askOwnAdmit(
  { message }: Verified,
  admit: (actions: Actions) => unknown,
): Eventually<Admission | OwnAnswer> {
  const answers = fromDone<[Admission | OwnAnswer]>((done) => {
    let ours: Admission | undefined;
    let wasRead = false;
    let hasEnded = false;
    listeners.set(message, (admission) => {
      ours = admission;
      if (hasEnded) done(null, admission);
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
      // Whoever has looked at the admission and not given it back may well have meant to refuse.
      else if (wasRead || result === null || result === false)
        done(new TypeError('admit() has to give { user, info }, or throw a Refusal.'));
      else if (ours) done(null, ours);
    }
    const result = admit(
      actionsBy((action, given) => {
        done(null, action === 'success' ? { user: given[0], info: given[1] as object } : { action, given });
      }),
    );
    if (isPromise(result))
      result.then(end, (thrown: unknown) => {
        done(asFailure(thrown));
      });
    else end(result);
  });
  return andThen(answers, ([answer]) => answer as Admission | OwnAnswer);
}
