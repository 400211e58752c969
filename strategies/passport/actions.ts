// Passport puts a request's actions, such as success() and fail(), on the strategy. For a strategy that is used by
// name, it makes a new object for each request. An instance that is passed directly is shared, so after an await its
// actions belong to whichever request came last.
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

/**
 * Makes a subclass's admit() answer by returning or throwing, because Passport's actions might belong to another
 * request.
 */
export class AdmitCheck {
  private running = 0;

  private readonly forbidden = (): void => {
    const error = new TypeError(`${ADMIT_RULE} It cannot call Passport's actions, such as this.fail().`);
    if (this.running > 0) throw error;
    // admit() has ended, and its request has been answered. A throw from this late callback would end the process.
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
