// What a verified call leaves in `req.user` and `req.authInfo`.
import type { Verified } from './verified-request';

export interface AuthResult {
  readonly user: unknown;
  readonly info: object;
}

export function admitConsumer({ message: { oauth: sent }, consumer, token }: Verified): AuthResult {
  const oauth = token ? { token: sent.token, verifier: sent.verifier } : { callbackURL: sent.callback };
  return { user: consumer, info: authInfo(token?.info, { scheme: 'OAuth', oauth }) };
}

export const admitUser = ({ consumer, token }: Verified): AuthResult => ({
  user: token?.user,
  info: authInfo(token?.info, { scheme: 'OAuth', consumer, client: consumer }),
});

/**
 * Combines the app's `info` with this request's own properties. `info` may be shared between requests, so it is not
 * changed.
 */
function authInfo(info: unknown, own: object): object {
  if (typeof info !== 'object' || info === null) return own;
  const prototype = Object.getPrototypeOf(info) as object | null;
  const isPlain =
    prototype === Object.prototype ||
    prototype === null ||
    (Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf'));
  // This avoids a spread, for which V8 would build a new hidden class on each request.
  return isPlain ? Object.assign({}, info, own) : overlay(info, own);
}

/** An ORM's record needs a proxy. A copy would lose its getters, and Object.create() its private fields. */
function overlay(record: object, own: object): object {
  const ownerOf = (key: string | symbol): object =>
    Object.hasOwn(own, key) || !(key in record) ? own : record;
  return new Proxy(own, {
    get(_own, key) {
      const value: unknown = Reflect.get(ownerOf(key), key);
      const isMethod = typeof value === 'function' && key !== 'constructor' && ownerOf(key) === record;
      return isMethod ? (value.bind(record) as unknown) : value;
    },
    set: (_own, key, value) => Reflect.set(ownerOf(key), key, value),
    has: (_own, key) => key in ownerOf(key),
    ownKeys: () => [...new Set([...Reflect.ownKeys(record), ...Reflect.ownKeys(own)])],
    getOwnPropertyDescriptor(_own, key) {
      const descriptor = Reflect.getOwnPropertyDescriptor(ownerOf(key), key);
      return descriptor && { ...descriptor, configurable: true };
    },
    getPrototypeOf: () => Reflect.getPrototypeOf(record),
  });
}
