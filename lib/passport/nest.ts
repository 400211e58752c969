// NestJS's PassportStrategy() hands every strategy one more function, which calls the class's validate method.
// Ours take a function in that place for the nonce, while an app's validate is nearly always about the user.
import type { Incoming } from '../http/incoming';
import type { Settings } from '../verify/settings';
import type { ValidateFunction } from './done-look-ups';

export interface StrategyClass {
  readonly prototype: object;
}

export const isNest = ({ prototype }: StrategyClass): boolean => 'getPassportInstance' in prototype;

/**
 * What a validate method expects to be given. Only its parameters can tell: their names if those are plain, and
 * else their number, since a nonce cannot be judged without the second.
 */
export function subjectOf(holder: object): 'user' | 'nonce' | undefined {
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

/** A validate whose subject is not known, and which answers as if it had been given a user, lets nobody in. */
export const unlessAboutUser =
  (validate: ValidateFunction): ValidateFunction =>
  (timestamp, nonce, done) =>
    validate(timestamp, nonce, (error, answer?: unknown) => {
      const isObjectLiteral =
        (answer as { constructor?: { name: string } } | null | undefined)?.constructor?.name === 'Object';
      if (error || (answer !== timestamp && !isObjectLiteral)) done(error, Boolean(answer));
      else done(aboutUser());
    });
