// What the pipeline asks of the app.
import type { HostRequest } from '../http/request';
import type { Flow } from '../protocol/flows';
import type { PublicKey } from '../protocol/public-key';
import type { SignatureMethod } from '../protocol/signature-methods';
import type { Eventually } from '../support/eventually';
import type { EarlierWindow } from './windows';

export type Found<T> = Eventually<T | null | undefined | false>;

interface ConsumerContext<Req = HostRequest> {
  readonly req: Req;
}

export interface TokenContext<Consumer, Req = HostRequest> extends ConsumerContext<Req> {
  readonly consumer: Consumer;
  readonly consumerKey: string;
}

export interface ConsumerKeys {
  secret?: string | null | undefined;
  /** Also accepted while a rotation is under way. After several rotations it may be a list. */
  previousSecret?: string | readonly string[] | null | undefined;
  publicKey?: PublicKey | null | undefined;
  /** Narrows the strategy's methods for this consumer. */
  signatureMethods?: readonly SignatureMethod[] | null | undefined;
}

export interface ConsumerLimits {
  /** Seconds, in place of the strategy's. */
  timestampWindow?: number | null | undefined;
  /** Keeps a widened window from letting in the replay of a request that another process has accepted. */
  earlierWindows?: readonly EarlierWindow[] | undefined;
  /** What the consumer may do with no token. Default: both flows. */
  flows?: readonly Flow[] | undefined;
}

export interface FoundConsumer<Consumer> extends ConsumerKeys, ConsumerLimits {
  consumer: Consumer;
}

export interface FoundRequestToken {
  secret: string;
  /** The consumer that the token was issued to. */
  consumerKey: string;
  /** Becomes `req.authInfo`. */
  info?: object | undefined;
  /** In milliseconds. From then on, a rightly signed request gets `token_expired`. */
  expiresAt?: number | null | undefined;
}

export interface FoundAccessToken<User> extends FoundRequestToken {
  user: User;
}

export interface Lookups<Consumer, User, Req = HostRequest> {
  findConsumer: (key: string, context: ConsumerContext<Req>) => Found<FoundConsumer<Consumer>>;
  findRequestToken: (token: string, context: TokenContext<Consumer, Req>) => Found<FoundRequestToken>;
  findAccessToken: (token: string, context: TokenContext<Consumer, Req>) => Found<FoundAccessToken<User>>;
}
