// Sets a strategy up from its constructor's arguments: `[options,] ...functions[, validate]`, or look-ups by name.
import { Allowance } from '../explain/allowance';
import { aBoolean, checkOptions } from '../support/options';
import { namingItsConsumer, type Endpoint, type FindToken } from '../verify/endpoint';
import { VERIFY_RULES, verifySettings, type Settings, type VerifyOptions } from '../verify/settings';
import type { Verified } from '../verify/verified-request';
import type { Admission } from '../verify/admission';
import { FROM_DONE_STYLE } from './done-look-ups';
import { isNest, validatorsOf, type StrategyClass, type Validators } from './validate';

interface Finders {
  findConsumer: Endpoint['findConsumer'];
  findRequestToken: FindToken;
  findAccessToken: FindToken;
}

const RULES = { ...VERIFY_RULES, passUserToValidate: aBoolean };

/** What sets one of the strategies apart. */
export interface Kind {
  readonly name: string;
  /** In the order in which the constructor takes them. */
  readonly lookUps: readonly (keyof Finders)[];
  endpoint(finders: Finders): Endpoint;
  admit(verified: Verified): Admission | Promise<Admission>;
}

export interface Guard extends Omit<Validators, 'validateNonce'> {
  readonly kind: Kind;
  readonly settings: Settings;
  readonly isNest: boolean;
}

export function createGuard(kind: Kind, heir: StrategyClass, given: unknown[]): Guard {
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
  for (const name of kind.lookUps.filter((needed) => !finders[needed])) {
    const lookUp = functions.shift();
    if (typeof lookUp !== 'function')
      throw new TypeError(`${kind.name} needs ${name}, or a function in its place.`);
    Object.assign(finders, { [name]: FROM_DONE_STYLE[name](lookUp as never) });
  }

  const [validate, ...surplus] = functions;
  if ((validate && typeof validate !== 'function') || surplus.some(Boolean)) {
    throw new TypeError(`${kind.name} takes nothing after its look-ups but a validate function.`);
  }
  if (!validate && options.passUserToValidate)
    throw new TypeError(`${kind.name}: passUserToValidate needs a validate function.`);
  const { validateNonce, validateUser, skipsValidate } = validatorsOf(
    heir,
    validate,
    options.passUserToValidate,
  );
  const settings = verifySettings(options, {
    endpoint: kind.endpoint(finders as Finders),
    validate: validateNonce,
    allowance: new Allowance(),
  });
  return { kind, settings, validateUser, skipsValidate, isNest: isNest(heir) };
}
