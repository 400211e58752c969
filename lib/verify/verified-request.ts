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

export function resultOf<Consumer, User>({
  message,
  consumer,
  token,
}: Verified): VerifiedRequest<Consumer, User> {
  let parameters: URLSearchParams | undefined;
  return {
    consumer: consumer as Consumer,
    consumerKey: message.oauth.consumerKey,
    token: message.oauth.token,
    user: token?.user as User,
    info: token?.info,
    signatureMethod: message.oauth.signatureMethod,
    // Few callers read them, so they are made on demand.
    get parameters() {
      return (parameters ??= signedParameters(message));
    },
    set parameters(others) {
      parameters = others;
    },
  };
}
