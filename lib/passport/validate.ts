// A strategy's last function, which judges either the nonce or the user. NestJS's PassportStrategy() hands every
// strategy one that calls the class's validate method, and an app's validate is nearly always about the user.
import type { Incoming } from '../http/incoming';
import { Refusal } from '../protocol/problems';
import { fromDone } from '../support/done';
import { andThen, type Eventually } from '../support/eventually';
import type { Settings, ValidateNonce } from '../verify/settings';
import type { Admission } from './done-look-ups';

export interface Validators {
  readonly validateNonce?: ValidateNonce;
  readonly validateUser?: ((admission: Admission) => Eventually<Admission>) | undefined;
}

export interface StrategyClass {
  readonly prototype: object;
}

export const isNest = ({ prototype }: StrategyClass): boolean => 'getPassportInstance' in prototype;

/**
 * What a validate method expects to be given, when passUserToValidate does not say. Only its parameters can tell.
 * Names such as `timestamp` or `user` come first. Failing those, a method with exactly one parameter is about the
 * user, since a nonce cannot be judged without the second. Any other is unknown, and is given timestamp and nonce.
 */
function subjectOf(holder: object): 'user' | 'nonce' | undefined {
  const { validate } = holder as { validate?: unknown };
  if (typeof validate !== 'function') return undefined;
  const [, first = '', second = ''] =
    /^[^(=]*\(\s*([\w$]*)[^,)]*,?\s*([\w$]*)/.exec(validate.toString()) ?? [];
  if (/time|stamp|^_?ts$/i.test(first) || /nonce/i.test(second)) return 'nonce';
  return /user|account|consumer|client|payload|launch/i.test(first) || validate.length === 1
    ? 'user'
    : undefined;
}

const aboutUser = (): TypeError =>
  new TypeError(
    'validate() would be given (timestamp, nonce), and has to give true or false. To check the verified user, ' +
      'set passUserToValidate: true, and write validate(user, info).',
  );

export function underNest(incoming: Incoming, strategy: object, { validate }: Settings): Incoming {
  // A validate that is a class field was not there yet when the arguments were sorted.
  const isField = !('validate' in (strategy.constructor.prototype as object));
  if (isField && validate && subjectOf(strategy) === 'user') throw aboutUser();
  const keepBytes = 'pass { rawBody: true } to NestFactory.create()';
  return { ...incoming, remedies: { ...incoming.remedies, keepBytes } };
}

export function validatorsOf(
  heir: StrategyClass,
  validate: unknown,
  passUser: boolean | undefined,
): Validators {
  if (typeof validate !== 'function') return {};
  const ask = (...given: unknown[]) =>
    fromDone<[unknown, object]>((done) => Reflect.apply(validate, undefined, [...given, done]));
  const subject = isNest(heir) ? subjectOf(heir.prototype) : 'nonce';

  // As with any Passport strategy, the answer is the user, or nothing to refuse. `true` keeps the user.
  const validateUser = (given: Admission) =>
    andThen(ask(given.user, given.info), ([user, info = given.info]) => {
      if (!user)
        throw new Refusal('permission_denied', 'This account may not make this call.', { status: 401 });
      return { user: user === true ? given.user : user, info };
    });
  const validateNonce: ValidateNonce = (timestamp, nonce) =>
    andThen(ask(timestamp, nonce), ([answer]) => {
      const isObjectLiteral =
        (answer as { constructor?: { name: string } } | null | undefined)?.constructor?.name === 'Object';
      // A method that returns its first argument or an object literal was probably written for the user. Taken as
      // "the nonce is new", that answer would let in a user whom it never saw.
      if (subject !== 'nonce' && (answer === timestamp || isObjectLiteral)) throw aboutUser();
      return Boolean(answer);
    });
  return (passUser ?? subject === 'user') ? { validateUser } : { validateNonce };
}
