// Sets a strategy up from its constructor's arguments: `[options,] ...functions[, validate]`, or lookups by name.
import { aBoolean, checkOptions } from '../../lib/support/options';
import {
  requiringConsumerKey,
  NO_REQUEST_TOKENS,
  type Endpoint,
  type FindToken,
} from '../../lib/verify/endpoint';
import { VERIFY_RULES, verifySettings, type Settings, type VerifyOptions } from '../../lib/verify/settings';
import type { Verified } from '../../lib/verify/verified-request';
import type { AuthResult } from '../../lib/verify/auth-result';
import { FROM_CALLBACK_STYLE } from './callback-lookups';
import { isNest, validatorsOf, type StrategyClass, type Validators } from './validate';

interface StrategyLookups {
  findConsumer: Endpoint['findConsumer'];
  findRequestToken: FindToken;
  findAccessToken: FindToken;
}

const RULES = { ...VERIFY_RULES, passUserToValidate: aBoolean };

/** The parts in which the strategies differ. */
export interface StrategyDefinition {
  readonly name: string;
  /** In the order in which the constructor takes them. */
  readonly lookups: readonly (keyof StrategyLookups)[];
  endpoint(lookups: StrategyLookups): Endpoint;
  admit(verified: Verified): AuthResult | Promise<AuthResult>;
}

export interface StrategyConfig extends Omit<Validators, 'validateNonce'> {
  readonly definition: StrategyDefinition;
  readonly settings: Settings;
  readonly isNest: boolean;
}

export function createConfig(
  definition: StrategyDefinition,
  subclass: StrategyClass,
  given: unknown[],
): StrategyConfig {
  const functions = [...given];
  const options = (typeof given[0] === 'function' ? {} : functions.shift()) as VerifyOptions &
    Partial<StrategyLookups> & { passUserToValidate?: boolean };
  checkOptions(definition.name, options, RULES, { allowUnknown: functions.length > 0 });

  const { findConsumer, findRequestToken, findAccessToken } = options;
  const lookups: Partial<StrategyLookups> = {
    findConsumer,
    findRequestToken: findRequestToken && requiringConsumerKey('findRequestToken', findRequestToken),
    findAccessToken: findAccessToken && requiringConsumerKey('findAccessToken', findAccessToken),
  };
  for (const name of definition.lookups.filter((needed) => !lookups[needed])) {
    const lookup = functions.shift();
    if (typeof lookup !== 'function') {
      const advice = name === 'findRequestToken' ? ` ${NO_REQUEST_TOKENS}` : '';
      throw new TypeError(`${definition.name} needs ${name}, or a function in its place.${advice}`);
    }
    Object.assign(lookups, { [name]: FROM_CALLBACK_STYLE[name](lookup as never) });
  }

  const [validate, ...surplus] = functions;
  if ((validate && typeof validate !== 'function') || surplus.some(Boolean)) {
    throw new TypeError(`${definition.name} takes nothing after its lookups but a validate function.`);
  }
  if (!validate && options.passUserToValidate)
    throw new TypeError(`${definition.name}: passUserToValidate needs a validate function.`);
  const { validateNonce, validateUser, skipsValidate } = validatorsOf(
    subclass,
    validate,
    options.passUserToValidate,
  );
  const settings = verifySettings(options, {
    endpoint: definition.endpoint(lookups as StrategyLookups),
    validate: validateNonce,
  });
  return { definition, settings, validateUser, skipsValidate, isNest: isNest(subclass) };
}
