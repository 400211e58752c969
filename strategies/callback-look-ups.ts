// passport-http-oauth's callbacks, brought into the shape of the look-ups by name.
import { fromCallback, type Done } from '../lib/support/callbacks';
import { andThen } from '../lib/support/eventually';
import type { Endpoint, FindToken } from '../lib/verify/endpoint';
import type { ConsumerKeys } from '../lib/verify/look-ups';
import type { ValidateNonce } from '../lib/verify/settings';

type OrNone<T> = T | false | null;

type ConsumerAnswer<Consumer> = [consumer: OrNone<Consumer>, secret: OrNone<string | ConsumerKeys>];
type RequestTokenAnswer = [secret: OrNone<string>, info: OrNone<object>];
type AccessTokenAnswer<User> = [user: OrNone<User>, secret: OrNone<string>, info: OrNone<object>];

export type ConsumerCallback<Consumer> = (
  consumerKey: string,
  done: Done<ConsumerAnswer<Consumer>>,
) => unknown;
export type RequestTokenCallback = (token: string, done: Done<RequestTokenAnswer>) => unknown;
export type AccessTokenCallback<User> = (token: string, done: Done<AccessTokenAnswer<User>>) => unknown;
export type ValidateCallback = (timestamp: string, nonce: string, done: Done<[valid: boolean]>) => unknown;

export const consumerLookUp =
  (callback: ConsumerCallback<unknown>): Endpoint['findConsumer'] =>
  (key) =>
    andThen(
      fromCallback<ConsumerAnswer<unknown>>((done) => callback(key, done)),
      ([consumer, given]) => {
        if (typeof given !== 'object' || given === null || Buffer.isBuffer(given))
          return { consumer, secret: given as string };
        const { secret, previousSecret, publicKey, signatureMethods } = given;
        return { consumer, secret, previousSecret, publicKey, signatureMethods };
      },
    );

export const requestTokenLookUp =
  (callback: RequestTokenCallback): FindToken =>
  (token) =>
    andThen(
      fromCallback<RequestTokenAnswer>((done) => callback(token, done)),
      ([secret, info]) =>
        secret ? { secret, info: info || undefined, consumerKey: consumerKeyIn(info) } : undefined,
    );

export const accessTokenLookUp =
  (callback: AccessTokenCallback<unknown>): FindToken =>
  (token) =>
    andThen(
      fromCallback<AccessTokenAnswer<unknown>>((done) => callback(token, done)),
      ([user, secret, info]) =>
        user ? { user, secret, info: info || undefined, consumerKey: consumerKeyIn(info) } : undefined,
    );

export const nonceValidator =
  (callback: ValidateCallback): ValidateNonce =>
  (timestamp, nonce) =>
    andThen(
      fromCallback<[boolean]>((done) => callback(timestamp, nonce, done)),
      ([valid]) => Boolean(valid),
    );

function consumerKeyIn(
  info: OrNone<{ consumerKey?: string | number | null }> | undefined,
): string | undefined {
  return info ? info.consumerKey?.toString() : undefined;
}
