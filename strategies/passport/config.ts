// Sets a strategy up from its constructor's arguments: `[options,] ...functions[, validate]`, or lookups by name.
import { aBoolean, checkOptions } from '../../lib/support/options';
import {
  namingItsConsumer,
  NO_REQUEST_TOKENS,
  type Endpoint,
  type FindToken,
} from '../../lib/verify/endpoint';
import { VERIFY_RULES, verifySettings, type Settings, type VerifyOptions } from '../../lib/verify/settings';
import type { Verified } from '../../lib/verify/verified-request';
import type { AuthResult } from '../../lib/verify/auth-result';
import { FROM_CALLBACK_STYLE } from './callback-lookups';
import { isNest, validatorsOf, type StrategyClass, type Validators } from './validate';

interface Finders {
  findConsumer: Endpoint['findConsumer'];
  findRequestToken: FindToken;
  findAccessToken: FindToken;
}

const RULES = { ...VERIFY_RULES, passUserToValidate: aBoolean };

/** What sets one of the strategies apart. */
export interface StrategyDefinition {
  readonly name: string;
  /** In the order in which the constructor takes them. */
  readonly lookups: readonly (keyof Finders)[];
  endpoint(finders: Finders): Endpoint;
  admit(verified: Verified): AuthResult | Promise<AuthResult>;
}

export interface StrategyConfig extends Omit<Validators, 'validateNonce'> {
  readonly kind: StrategyDefinition;
  readonly settings: Settings;
  readonly isNest: boolean;
}

export function createConfig(
  kind: StrategyDefinition,
  subclass: StrategyClass,
  given: unknown[],
): StrategyConfig {
  const functions = [...given];
  const options = (typeof given[0] === 'function' ? {} : functions.shift()) as VerifyOptions &
    Partial<Finders> & { passUserToValidate?: boolean };
  checkOptions(kind.name, options, RULES, { allowUnknown: functions.length > 0 });

  const { findConsumer, findRequestToken, findAccessToken } = options;
  const finders: Partial<Finders> = {
    findConsumer,
    findRequestToken: findRequestToken && namingItsConsumer('findRequestToken', findRequestToken),
    findAccessToken: findAccessToken && namingItsConsumer('findAccessToken', findAccessToken),
  };
  for (const name of kind.lookups.filter((needed) => !finders[needed])) {
    const lookup = functions.shift();
    if (typeof lookup !== 'function') {
      const advice = name === 'findRequestToken' ? ` ${NO_REQUEST_TOKENS}` : '';
      throw new TypeError(`${kind.name} needs ${name}, or a function in its place.${advice}`);
    }
    Object.assign(finders, { [name]: FROM_CALLBACK_STYLE[name](lookup as never) });
  }

  const [validate, ...surplus] = functions;
  if ((validate && typeof validate !== 'function') || surplus.some(Boolean)) {
    throw new TypeError(`${kind.name} takes nothing after its lookups but a validate function.`);
  }
  if (!validate && options.passUserToValidate)
    throw new TypeError(`${kind.name}: passUserToValidate needs a validate function.`);
  const { validateNonce, validateUser, skipsValidate } = validatorsOf(
    subclass,
    validate,
    options.passUserToValidate,
  );
  const settings = verifySettings(options, {
    endpoint: kind.endpoint(finders as Finders),
    validate: validateNonce,
  });
  return { kind, settings, validateUser, skipsValidate, isNest: isNest(subclass) };
}
