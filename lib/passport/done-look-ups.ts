// passport-http-oauth's done-style functions, brought into the shape of the look-ups by name.
import { Refusal } from '../protocol/problems';
import { fromDone, type Done } from '../support/done';
import { andThen, type Eventually } from '../support/eventually';
import { standsForText } from '../verify/credentials';
import type { Endpoint, FindToken } from '../verify/endpoint';
import type { ConsumerKeys } from '../verify/look-ups';
import type { ValidateNonce } from '../verify/settings';

type OrNone<T> = T | false | null;

type ConsumerAnswer<Consumer> = [consumer: OrNone<Consumer>, secret: OrNone<string | ConsumerKeys>];
type RequestTokenAnswer = [secret: OrNone<string>, info: OrNone<object>];
type AccessTokenAnswer<User> = [user: OrNone<User>, secret: OrNone<string>, info: OrNone<object>];

export type ConsumerFunction<Consumer> = (
  consumerKey: string,
  done: Done<ConsumerAnswer<Consumer>>,
) => unknown;
export type RequestTokenFunction = (token: string, done: Done<RequestTokenAnswer>) => unknown;
export type AccessTokenFunction<User> = (token: string, done: Done<AccessTokenAnswer<User>>) => unknown;
export type ValidateFunction = (timestamp: string, nonce: string, done: Done<[valid: boolean]>) => unknown;

export const consumerLookUp =
  (ask: ConsumerFunction<unknown>): Endpoint['findConsumer'] =>
  (key) =>
    andThen(
      fromDone<ConsumerAnswer<unknown>>((done) => ask(key, done)),
      ([consumer, given]) => {
        if (typeof given !== 'object' || given === null || standsForText(given))
          return { consumer, secret: given as string };
        const { secret, previousSecret, publicKey, signatureMethods } = given;
        return { consumer, secret, previousSecret, publicKey, signatureMethods };
      },
    );

export const requestTokenLookUp =
  (ask: RequestTokenFunction): FindToken =>
  (token) =>
    andThen(
      fromDone<RequestTokenAnswer>((done) => ask(token, done)),
      ([secret, info]) =>
        secret ? { secret, info: info || undefined, consumerKey: consumerKeyIn(info) } : undefined,
    );

export const accessTokenLookUp =
  (ask: AccessTokenFunction<unknown>): FindToken =>
  (token) =>
    andThen(
      fromDone<AccessTokenAnswer<unknown>>((done) => ask(token, done)),
      ([user, secret, info]) =>
        user ? { user, secret, info: info || undefined, consumerKey: consumerKeyIn(info) } : undefined,
    );

export const nonceValidator =
  (ask: ValidateFunction): ValidateNonce =>
  (timestamp, nonce) =>
    andThen(
      fromDone<[boolean]>((done) => ask(timestamp, nonce, done)),
      ([valid]) => Boolean(valid),
    );

/** What becomes `req.user` and `req.authInfo`. */
export interface Admission {
  readonly user: unknown;
  readonly info: object;
}

export type ValidateUser = (admission: Admission) => Eventually<Admission>;

/** As with any Passport strategy, the answer is the user, or nothing to refuse. `true` keeps the user. */
export const userValidator =
  (ask: (user: unknown, info: object, done: Done<[user: unknown, info: object]>) => unknown): ValidateUser =>
  (given) =>
    andThen(
      fromDone<[unknown, object]>((done) => ask(given.user, given.info, done)),
      ([user, info = given.info]) => {
        if (!user)
          throw new Refusal('permission_denied', 'This account may not make this call.', { status: 401 });
        return { user: user === true ? given.user : user, info };
      },
    );

function consumerKeyIn(
  info: OrNone<{ consumerKey?: string | number | null }> | undefined,
): string | undefined {
  return info ? info.consumerKey?.toString() : undefined;
}
