// Passport puts a request's actions on the strategy. For a name it makes an object for each request. An instance
// is shared, so after a wait the actions on it are those of whichever request came last.
import { warn } from '../../lib/support/warn';
import type { AuthResult } from '../../lib/verify/auth-result';

export type Actions = Record<
  'success' | 'fail' | 'error' | 'pass' | 'redirect',
  (...given: unknown[]) => void
>;

export function actionsOn(strategy: object): Actions {
  const { success, fail, error, pass, redirect } = strategy as Actions;
  return { success, fail, error, pass, redirect };
}

export const sharedInstanceError = (): TypeError =>
  new TypeError(
    'A strategy that overrides authenticate() cannot be given to Passport as an instance, which all requests ' +
      "would share. Write it as a method, call passport.use('name', strategy), and authenticate by that name.",
  );

const ADMIT_RULE = 'admit() has to return { user, info } with a user, or throw a Refusal.';

/** Holds a subclass's admit() to answering by its result, which cannot reach another request. */
export class AdmitCheck {
  private running = 0;

  private readonly forbidden = (): void => {
    const error = new TypeError(`${ADMIT_RULE} It cannot call Passport's actions, such as this.fail().`);
    if (this.running > 0) throw error;
    // From a late callback, a throw would end the process. Its request has had its answer.
    warn(error);
  };

  disableActions(strategy: object): void {
    const { forbidden: no } = this;
    Object.assign(strategy, { success: no, fail: no, error: no, pass: no, redirect: no });
  }

  async run(strategy: object, admit: () => unknown): Promise<AuthResult> {
    const actions = actionsOn(strategy);
    this.disableActions(strategy);
    this.running++;
    try {
      const result = (await admit()) as Partial<AuthResult> | null | undefined;
      if (!result?.user) throw new TypeError(ADMIT_RULE);
      return { user: result.user, info: result.info ?? {} };
    } finally {
      this.running--;
      Object.assign(strategy, actions);
    }
  }
}
