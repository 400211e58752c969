// Adapts passport-http-oauth's callback-style functions to the lookups findConsumer, findRequestToken and
// findAccessToken.
import { fromCallback, type Done } from '../../lib/support/done';
import { andThen, type Eventually } from '../../lib/support/eventually';
import { isStringLike } from '../../lib/verify/credentials';
import type { KnownToken } from '../../lib/verify/endpoint';
import type { ConsumerKeys, ConsumerLimits, FoundConsumer } from '../../lib/verify/lookups';

type OrNone<T> = T | false | null;

type ConsumerAnswer<Consumer> = [
  consumer: OrNone<Consumer>,
  secret: OrNone<string | (ConsumerKeys & Pick<ConsumerLimits, 'timestampWindow'>)>,
];
type RequestTokenAnswer = [secret: OrNone<string>, info: OrNone<object>];
type AccessTokenAnswer<User> = [user: OrNone<User>, secret: OrNone<string>, info: OrNone<object>];

export type ConsumerFunction<Consumer> = (
  consumerKey: string,
  done: Done<ConsumerAnswer<Consumer>>,
) => unknown;
export type RequestTokenFunction = (token: string, done: Done<RequestTokenAnswer>) => unknown;
export type AccessTokenFunction<User> = (token: string, done: Done<AccessTokenAnswer<User>>) => unknown;
export type ValidateFunction = (timestamp: string, nonce: string, done: Done<[valid: boolean]>) => unknown;

const findConsumer =
  (lookup: ConsumerFunction<unknown>) =>
  (key: string): Eventually<FoundConsumer<unknown>> =>
    andThen(
      fromCallback<ConsumerAnswer<unknown>>((done) => lookup(key, done)),
      ([consumer, given]) => {
        if (typeof given !== 'object' || given === null || isStringLike(given))
          return { consumer, secret: given as string };
        const { secret, previousSecret, publicKey, signatureMethods, timestampWindow } = given;
        return { consumer, secret, previousSecret, publicKey, signatureMethods, timestampWindow };
      },
    );

const findRequestToken =
  (lookup: RequestTokenFunction) =>
  (token: string): Eventually<KnownToken | undefined> =>
    andThen(
      fromCallback<RequestTokenAnswer>((done) => lookup(token, done)),
      ([secret, info]) => (secret ? knownToken(undefined, secret, info) : undefined),
    );

const findAccessToken =
  (lookup: AccessTokenFunction<unknown>) =>
  (token: string): Eventually<KnownToken | undefined> =>
    andThen(
      fromCallback<AccessTokenAnswer<unknown>>((done) => lookup(token, done)),
      ([user, secret, info]) => (user ? knownToken(user, secret, info) : undefined),
    );

export const FROM_CALLBACK_STYLE = { findConsumer, findRequestToken, findAccessToken };

function knownToken(user: unknown, secret: unknown, given: OrNone<object> | undefined): KnownToken {
  const info = (given || undefined) as { consumerKey?: string | number | null } | undefined;
  const consumerKey = info?.consumerKey?.toString();
  if (!consumerKey && info && 'consumerKey' in Object(info))
    throw new TypeError(
      "The token's info has an empty consumerKey, so any consumer could use the token. Give the key of the consumer " +
        "that it was issued to. If the token has only that consumer's id, such as clientID, look the consumer up.",
    );
  return { user, secret, info, consumerKey };
}
