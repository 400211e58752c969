import { signedParameters, type Message } from '../http/message';
import type { SignatureMethod } from '../protocol/signature-methods';
import type { KnownToken } from './endpoint';

/** What the pipeline has found. */
export interface Verified {
  readonly message: Message;
  readonly consumer: unknown;
  readonly token: KnownToken | undefined;
}

export interface VerifiedRequest<Consumer, User> {
  consumer: Consumer;
  consumerKey: string;
  token: string | undefined;
  /** From `findAccessToken`. */
  user: User;
  info: object | undefined;
  signatureMethod: SignatureMethod;
  /** The parameters of header, query and form, without the signature. */
  parameters: URLSearchParams;
}

const PARAMETERS = Symbol('parameters');

interface HasParameters {
  /**
   * Returns the parameters, or replaces them with `others`. It is a function so that logging the result shows nothing
   * of the request.
   */
  [PARAMETERS](others?: URLSearchParams): URLSearchParams;
}

// Few callers read `parameters`, so they are built on demand. The accessors are shared, because new ones would cost
// 10 µs for each result.
const ON_DEMAND: PropertyDescriptor & ThisType<HasParameters> = {
  enumerable: true,
  configurable: true,
  get() {
    return this[PARAMETERS]();
  },
  set(others: URLSearchParams) {
    this[PARAMETERS](others);
  },
};

export function resultOf<Consumer, User>({
  message,
  consumer,
  token,
}: Verified): VerifiedRequest<Consumer, User> {
  let parameters: URLSearchParams | undefined;
  const result = {
    consumer: consumer as Consumer,
    consumerKey: message.oauth.consumerKey,
    token: message.oauth.token,
    user: token?.user as User,
    info: token?.info,
    signatureMethod: message.oauth.signatureMethod,
  };
  const value = (others?: URLSearchParams) =>
    (parameters = others ?? parameters ?? signedParameters(message));
  Object.defineProperty(result, PARAMETERS, { value });
  return Object.defineProperty(result, 'parameters', ON_DEMAND) as VerifiedRequest<Consumer, User>;
}
