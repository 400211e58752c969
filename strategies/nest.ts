// NestJS's PassportStrategy() hands every strategy one more function, which calls the class's validate method.
// Ours take a function in that place for the nonce, while an app's validate is nearly always about the user.
import type { Remedies } from '../lib/http/incoming';
import type { ValidateFunction } from './done-look-ups';

export interface StrategyClass {
  readonly prototype: object;
}

export const isNest = ({ prototype }: StrategyClass): boolean => 'getPassportInstance' in prototype;

/** A nonce cannot be judged without the second parameter, so a validate with one is about the user. */
export function validatesUser({ prototype }: StrategyClass): boolean {
  const { validate } = prototype as { validate?: unknown };
  return typeof validate === 'function' && validate.length === 1;
}

export const forNest = (remedies: Remedies): Remedies => ({
  ...remedies,
  keepBytes: 'pass { rawBody: true } to NestFactory.create()',
});

/** A validate that was taken to be about the nonce, and answers as if it had been given a user, lets nobody in. */
export const unlessAboutUser =
  (validate: ValidateFunction): ValidateFunction =>
  (timestamp, nonce, done) =>
    validate(timestamp, nonce, (error, answer?: unknown) => {
      const isObjectLiteral =
        (answer as { constructor?: { name: string } } | null | undefined)?.constructor?.name === 'Object';
      if (error || (answer !== timestamp && !isObjectLiteral)) done(error, Boolean(answer));
      else {
        done(
          new TypeError(
            'validate() was given (timestamp, nonce), and has to give true or false. To check the verified ' +
              'user, declare it as validate(user), or set passUserToValidate: true for validate(user, info).',
          ),
        );
      }
    });
