// Sorts out a constructor's arguments: `[options,] ...functions[, validate]`, or look-ups by name.
import { aBoolean, checkOptions } from '../support/options';
import { namingItsConsumer, type Endpoint, type FindToken } from '../verify/endpoint';
import { VERIFY_RULES, type ValidateNonce, type VerifyOptions } from '../verify/settings';
import {
  accessTokenLookUp,
  consumerLookUp,
  nonceValidator,
  requestTokenLookUp,
  userValidator,
  type ValidateFunction,
  type ValidateUser,
} from './done-look-ups';
import { isNest, subjectOf, unlessAboutUser, type StrategyClass } from './nest';

interface Finders {
  findConsumer: Endpoint['findConsumer'];
  findRequestToken: FindToken;
  findAccessToken: FindToken;
}

const FROM_DONE_STYLE = {
  findConsumer: consumerLookUp,
  findRequestToken: requestTokenLookUp,
  findAccessToken: accessTokenLookUp,
};

const RULES = { ...VERIFY_RULES, passUserToValidate: aBoolean };

export interface StrategyArguments {
  options: VerifyOptions;
  validateNonce?: ValidateNonce;
  validateUser?: ValidateUser;
}

/** `names` are the look-ups that the strategy needs, in the order in which it takes them. */
export function sortArguments<Name extends keyof Finders>(
  owner: string,
  heir: StrategyClass,
  given: unknown[],
  names: Name[],
): StrategyArguments & { finders: Pick<Finders, Name> & Partial<Finders> } {
  const functions = [...given];
  const options = (typeof given[0] === 'function' ? {} : functions.shift()) as VerifyOptions &
    Partial<Finders> & { passUserToValidate?: boolean };
  checkOptions(owner, options, RULES, { allowUnknown: functions.length > 0 });

  const { findConsumer, findRequestToken, findAccessToken } = options;
  const finders: Partial<Finders> = {
    findConsumer,
    findRequestToken: findRequestToken && namingItsConsumer('findRequestToken', findRequestToken),
    findAccessToken: findAccessToken && namingItsConsumer('findAccessToken', findAccessToken),
  };
  for (const name of names.filter((needed) => !finders[needed])) {
    const lookUp = functions.shift();
    if (typeof lookUp !== 'function')
      throw new TypeError(`${owner} needs ${name}, or a function in its place.`);
    Object.assign(finders, { [name]: FROM_DONE_STYLE[name](lookUp as never) });
  }

  const [validate, ...surplus] = functions;
  if ((validate && typeof validate !== 'function') || surplus.some(Boolean)) {
    throw new TypeError(`${owner} takes nothing after its look-ups but a validate function.`);
  }
  const sorted = { options, finders: finders as Finders };
  if (!validate) {
    if (options.passUserToValidate)
      throw new TypeError(`${owner}: passUserToValidate needs a validate function.`);
    return sorted;
  }
  const subject = isNest(heir) ? subjectOf(heir.prototype) : 'nonce';
  if (options.passUserToValidate ?? subject === 'user')
    return { ...sorted, validateUser: userValidator(validate as never) };
  const aboutNonce = validate as ValidateFunction;
  return {
    ...sorted,
    validateNonce: nonceValidator(subject === 'nonce' ? aboutNonce : unlessAboutUser(aboutNonce)),
  };
}
