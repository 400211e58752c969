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

/** Few callers read `parameters`, so they are made on demand. */
class Result {
  // An own member, so that a spread keeps it; but one descriptor for all, or each would get a shape of its own.
  static readonly #lazily: PropertyDescriptor = {
    enumerable: true,
    configurable: true,
    get(this: Result) {
      return (this.#parameters ??= signedParameters(this.#message));
    },
    set(this: Result, parameters: URLSearchParams) {
      this.#parameters = parameters;
    },
  };
  readonly #message: Message;
  #parameters: URLSearchParams | undefined;

  constructor({ message, consumer, token }: Verified) {
    const { consumerKey, signatureMethod } = message.oauth;
    this.#message = message;
    Object.assign(this, {
      consumer,
      consumerKey,
      token: message.oauth.token,
      user: token?.user,
      info: token?.info,
      signatureMethod,
    });
    Object.defineProperty(this, 'parameters', Result.#lazily);
  }
}

export const resultOf = <Consumer, User>(verified: Verified): VerifiedRequest<Consumer, User> =>
  new Result(verified) as unknown as VerifiedRequest<Consumer, User>;
