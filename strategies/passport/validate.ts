// A strategy's last argument, `validate`, checks either the nonce or the user. NestJS's PassportStrategy() always
// passes one, which calls the class's validate method, so there the app has to say which of the two it checks.
import type { Incoming } from '../../lib/http/incoming';
import { Refusal } from '../../lib/protocol/problems';
import { fromCallback } from '../../lib/support/done';
import type { ValidateNonce } from '../../lib/verify/settings';
import type { AuthResult } from '../../lib/verify/auth-result';

export interface Validators {
  readonly validateNonce?: ValidateNonce;
  /** Whether Nest's function is left uncalled, since the class showed no validate method at start-up. */
  readonly skipsValidate?: boolean | undefined;
  readonly validateUser?: ((result: AuthResult) => Promise<AuthResult>) | undefined;
}

export interface StrategyClass {
  readonly prototype: object;
}

export const isNest = ({ prototype }: StrategyClass): boolean => 'getPassportInstance' in prototype;

const missingOptionError = (): TypeError =>
  new TypeError(
    'Under NestJS, a strategy with a validate method has to state passUserToValidate: true for ' +
      'validate(user, info), or false for validate(timestamp, nonce).',
  );

export function underNest(incoming: Incoming, strategy: object, { skipsValidate }: Validators): Incoming {
  // A `validate` that is a class field did not exist yet when the constructor checked for it.
  if (skipsValidate && 'validate' in strategy) throw missingOptionError();
  const keepBytes = 'pass { rawBody: true } to NestFactory.create()';
  return { ...incoming, fixHints: { ...incoming.fixHints, keepBytes } };
}

export function validatorsOf(
  subclass: StrategyClass,
  validate: unknown,
  passUser: boolean | undefined,
): Validators {
  if (typeof validate !== 'function') return {};
  if (passUser === undefined && isNest(subclass)) {
    if ('validate' in subclass.prototype) throw missingOptionError();
    return { skipsValidate: true };
  }
  const callValidate = (...given: unknown[]) =>
    fromCallback<[unknown, object]>((done) => Reflect.apply(validate, undefined, [...given, done]));

  // As with any Passport strategy, the answer is the user, or nothing to refuse. `true` keeps the user.
  async function validateUser(given: AuthResult): Promise<AuthResult> {
    const [user, info = given.info] = await callValidate(given.user, given.info);
    if (!user)
      throw new Refusal('permission_denied', 'This account may not make this call.', { status: 401 });
    return { user: user === true ? given.user : user, info };
  }
  const validateNonce: ValidateNonce = async (timestamp, nonce) =>
    Boolean((await callValidate(timestamp, nonce))[0]);
  return passUser ? { validateUser } : { validateNonce };
}
