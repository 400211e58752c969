/** The app's `info` with this request's own members on top. `info` may be shared, so it gets none of them. */
export function authInfo(info: unknown, own: object): object {
  if (typeof info !== 'object' || info === null) return own;
  const prototype = Object.getPrototypeOf(info) as object | null;
  const isPlain =
    prototype === Object.prototype ||
    prototype === null ||
    (Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf'));
  // Not a spread, for which V8 would build a new hidden class on each request.
  return isPlain ? Object.assign({}, info, own) : overlay(info, own);
}

/** For an ORM's record. A copy would lose its getters, and an heir its private fields. */
function overlay(record: object, own: object): object {
  const holderOf = (key: string | symbol): object =>
    Object.hasOwn(own, key) || !(key in record) ? own : record;
  return new Proxy(own, {
    get(_own, key) {
      const value: unknown = Reflect.get(holderOf(key), key);
      const isMethod = typeof value === 'function' && key !== 'constructor' && holderOf(key) === record;
      return isMethod ? (value.bind(record) as unknown) : value;
    },
    set: (_own, key, value) => Reflect.set(holderOf(key), key, value),
    has: (_own, key) => key in holderOf(key),
    ownKeys: () => [...new Set([...Reflect.ownKeys(record), ...Reflect.ownKeys(own)])],
    getOwnPropertyDescriptor(_own, key) {
      const descriptor = Reflect.getOwnPropertyDescriptor(holderOf(key), key);
      return descriptor && { ...descriptor, configurable: true };
    },
    getPrototypeOf: () => Reflect.getPrototypeOf(record),
  });
}
