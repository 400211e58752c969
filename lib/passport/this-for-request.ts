// Given an instance and not a name, Passport puts each request's actions on that one object. A subclass's method
// that waits would then answer whichever request came last. So it gets a `this` that answers its own.
import { AsyncLocalStorage } from 'node:async_hooks';
import { warn } from '../support/warn';

const NAMES = ['success', 'fail', 'error', 'pass', 'redirect'] as const;
type Name = (typeof NAMES)[number];
export type Actions = Record<Name, (...given: unknown[]) => void>;

export function actionsOn(strategy: object): Actions {
  const { success, fail, error, pass, redirect } = strategy as Actions;
  return { success, fail, error, pass, redirect };
}

export const actionsBy = (act: (name: Name, given: unknown[]) => void): Actions =>
  Object.fromEntries(
    NAMES.map((name) => [
      name,
      (...given: unknown[]) => {
        act(name, given);
      },
    ]),
  ) as Actions;

export interface ThisForRequest {
  call(strategy: object, req: object, actions: Actions, method: (self: object) => unknown): unknown;
  /** The actions that belong to `req`, when a subclass hands it on to us. */
  actionsOf(self: object, req: object): Actions;
  /** Says that `req` needs no answer from the subclass any more. */
  leave?(req: object): void;
}

/** An heir of the strategy. A write reaches the strategy too, but the request reads back its own. */
const HEIRS: ThisForRequest = {
  call: (strategy, _req, actions, method) =>
    method(
      new Proxy(Object.assign(Object.create(strategy) as object, actions), {
        defineProperty: (own, name, descriptor) =>
          Reflect.defineProperty(own, name, descriptor) &&
          (Object.hasOwn(actions, name) || Reflect.defineProperty(strategy, name, descriptor)),
      }),
    ),
  actionsOf: actionsOn,
};

interface Turn {
  actions: Actions;
  isRunning: boolean;
}

const unsure = (): TypeError =>
  new TypeError(
    'A strategy with #private members is one object for all requests. After a wait it may call this.fail(), ' +
      'super.authenticate(req) or super.admit(verified), or give { user, info } from admit(). To let a request in ' +
      'by this.success() or this.pass(), or to replace those, use ordinary members.',
  );

/** No heir has an object's #private members, so such a subclass runs on the instance itself. */
class Instance implements ThisForRequest {
  private readonly context = new AsyncLocalStorage<object>();
  private readonly unanswered = new WeakMap<object, Turn>();
  private count = 0;
  private readonly standIns = actionsBy((name, given) => {
    const turn = this.unanswered.get(this.context.getStore() ?? this);
    // A pool may run a callback in another request's context. That is good enough to refuse by, but not to let in.
    const isSafe = this.count === 1 || (name !== 'success' && name !== 'pass');
    if (!turn) warn(unsure());
    else if (isSafe) turn.actions[name](...given);
    else turn.actions.error(unsure());
  });

  constructor(private readonly instance: object) {}

  call(strategy: object, req: object, given: Actions, method: (self: object) => unknown): unknown {
    // For a name, Passport has made an heir, and the subclass may count on having that to itself.
    if (strategy !== this.instance) return HEIRS.call(strategy, req, given, method);
    const actions = actionsBy((name, results) => {
      this.leave(req);
      given[name](...results);
    });
    const turn = { actions, isRunning: true };
    if (!this.unanswered.has(req)) this.count++;
    this.unanswered.set(req, turn);
    try {
      return this.context.run(req, method, Object.assign(this.instance, actions));
    } finally {
      // The method may have wrapped them.
      if (actionsOn(this.instance).success !== this.standIns.success) turn.actions = actionsOn(this.instance);
      turn.isRunning = false;
      Object.assign(this.instance, this.standIns);
    }
  }

  actionsOf(self: object, req: object): Actions {
    const [turn, present] = [this.unanswered.get(req), actionsOn(self)];
    if (!turn) return present;
    if (NAMES.every((name) => present[name] === this.standIns[name])) return turn.actions;
    if (turn.isRunning) return present;
    Object.assign(this.instance, this.standIns);
    return actionsBy(() => {
      turn.actions.error(unsure());
    });
  }

  leave(req: object): void {
    if (this.unanswered.delete(req)) this.count--;
  }
}

/** Also as TypeScript, Babel, SWC and esbuild write them for older engines. */
const USES_PRIVATE =
  /\.#[\w$]|\b_+class_?private|\b(?:__private(?:Get|Set|Method|Wrapper)|_assertClassBrand)\(/i;

const membersOf = (holder: object): unknown[] =>
  Object.entries(Object.getOwnPropertyDescriptors(holder)).flatMap(([name, descriptor]) =>
    name === 'constructor' ? [] : (Object.values(descriptor) as unknown[]),
  );

/** Only the source of its methods tells whether they need #private members. */
export function thisForRequests(instance: object): ThisForRequest {
  const usesPrivate = (member: unknown): boolean =>
    typeof member === 'function' && USES_PRIVATE.test(String(member));
  for (let link = Reflect.getPrototypeOf(instance); link; link = Reflect.getPrototypeOf(link)) {
    if (membersOf(link).some(usesPrivate)) return new Instance(instance);
  }
  return HEIRS;
}
