// Sorts out a constructor's arguments: `[options,] ...callbacks[, validate]`, or look-ups by name.
import { checkOptions } from '../lib/support/options';
import { namingItsConsumer, type Endpoint, type FindToken } from '../lib/verify/endpoint';
import { VERIFY_RULES, type ValidateNonce, type VerifyOptions } from '../lib/verify/settings';
import { accessTokenLookUp, consumerLookUp, nonceValidator, requestTokenLookUp } from './callback-look-ups';

interface Finders {
  findConsumer: Endpoint['findConsumer'];
  findRequestToken: FindToken;
  findAccessToken: FindToken;
}

const FROM_CALLBACK = {
  findConsumer: consumerLookUp,
  findRequestToken: requestTokenLookUp,
  findAccessToken: accessTokenLookUp,
};

export interface StrategyArguments<Name extends keyof Finders> {
  options: VerifyOptions;
  finders: Pick<Finders, Name> & Partial<Finders>;
  validate: ValidateNonce | undefined;
}

/** `names` are the look-ups that the strategy needs, in the order of its callbacks. */
export function sortArguments<Name extends keyof Finders>(
  owner: string,
  given: unknown[],
  names: Name[],
): StrategyArguments<Name> {
  const callbacks = [...given];
  const options = (typeof given[0] === 'function' ? {} : callbacks.shift()) as VerifyOptions &
    Partial<Finders>;
  checkOptions(owner, options, VERIFY_RULES, { allowUnknown: callbacks.length > 0 });

  const { findConsumer, findRequestToken, findAccessToken } = options;
  const finders: Partial<Finders> = {
    findConsumer,
    findRequestToken: findRequestToken && namingItsConsumer('findRequestToken', findRequestToken),
    findAccessToken: findAccessToken && namingItsConsumer('findAccessToken', findAccessToken),
  };
  for (const name of names.filter((needed) => !finders[needed])) {
    const callback = callbacks.shift();
    if (typeof callback !== 'function')
      throw new TypeError(`${owner} needs ${name}, or a callback in its place.`);
    Object.assign(finders, { [name]: FROM_CALLBACK[name](callback as never) });
  }

  const [validate, ...surplus] = callbacks;
  if ((validate && typeof validate !== 'function') || surplus.some(Boolean)) {
    throw new TypeError(`${owner} takes nothing after its look-ups but a validate function.`);
  }
  return {
    options,
    finders: finders as Finders,
    validate: validate ? nonceValidator(validate as never) : undefined,
  };
}
