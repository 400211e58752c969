import { STORE_METHODS, type Store } from '../stores/contracts';
import type { Eventually } from '../support/eventually';
import {
  aBoolean,
  aCount,
  aFunction,
  aListOf,
  anything,
  aString,
  checkOptions,
  rule,
  withMethod,
} from '../support/options';
import type { Found } from '../verify/lookups';
import type { NonceStore } from '../verify/nonces/contract';
import { isHostName } from './consumers/callbacks';
import { isPlainText } from './consumers/details';
import type { TokenAnswer, XAuthOptions } from './context';
import { A_LIFETIME } from '../support/times';
import { isScopeName } from './grants/scopes';

export interface ProviderOptions<User> {
  store: Store;
  /** Returns nothing for a user who is gone or locked out, whose tokens then stop working. */
  findUser: (userId: string) => Found<User>;
  /** Default: `String(user.id)`. */
  userId?: ((user: User) => string) | undefined;
  /** The user's workspaces. With it, each new grant is for one of them, and works only while its user is in that one. */
  tenantsOf?: ((user: User) => Eventually<readonly { id: string | number; name: string }[]>) | undefined;
  /** Each scope's name, and its meaning in plain words. */
  scopes?: Readonly<Record<string, string>> | undefined;
  /** Default: the store's own. */
  nonceStore?: NonceStore | undefined;
  /** Seconds. Default: 900. */
  requestTokenTtl?: number | undefined;
  /** Seconds. When set, access tokens expire and come with a session handle. */
  accessTokenTtl?: number | undefined;
  /** No callback may be on these hosts, or below them. */
  blockedHosts?: readonly string[] | undefined;
  /**
   * `consumers.register` refuses an owner who has this many consumers. Default: no limit, but 20 on the router's
   * pages.
   */
  maxConsumersPerOwner?: number | undefined;
  xauth?: XAuthOptions<User> | undefined;
  /**
   * Returns further fields to send with an access token. It cannot replace `scope` or a field that starts with `oauth_`.
   * It runs before the token is stored, so the client can try again if it throws.
   */
  tokenAnswer?: TokenAnswer<User> | undefined;
  /** Hand out token secrets over plain http beyond loopback, where anybody on the way can read them. */
  allowInsecureHttp?: boolean | undefined;
  /** The clock, in milliseconds. */
  now?: (() => number) | undefined;
  /**
   * Is called with an error in a listener, in pruning, in writing a last use, or behind `errorHandler()`. Default: a
   * process warning.
   */
  onError?: ((error: unknown) => void) | undefined;
}

const RULES = {
  store: rule('a store (createSqlStore() has to be awaited)', (store) => 'consumers' in Object(store)),
  findUser: aFunction,
  userId: aFunction,
  tenantsOf: aFunction,
  scopes: rule(
    'an object of descriptions, by names without spaces or commas',
    (scopes) =>
      typeof scopes === 'object' &&
      scopes !== null &&
      !Array.isArray(scopes) &&
      Object.entries(scopes).every(([name, meaning]) => isScopeName(name) && aString.accepts(meaning)),
  ),
  nonceStore: withMethod('claim'),
  requestTokenTtl: A_LIFETIME,
  accessTokenTtl: A_LIFETIME,
  blockedHosts: aListOf('host names', isHostName),
  maxConsumersPerOwner: aCount,
  xauth: anything,
  tokenAnswer: aFunction,
  allowInsecureHttp: aBoolean,
  now: aFunction,
  onError: aFunction,
};

export function checkProviderOptions<User>(options: ProviderOptions<User>): void {
  checkOptions('createProvider', options, RULES, { required: ['store', 'findUser'] });
  const at = (path: string): unknown =>
    path.split('.').reduce<unknown>((part, name) => Reflect.get(Object(part), name), options.store);
  const missing = STORE_METHODS.filter((path) => !aFunction.accepts(at(path)));
  if (missing.length > 0) throw new TypeError(`createProvider: the store lacks ${missing.join(', ')}.`);
  if (options.xauth === undefined) return;
  const rules = {
    consumers: aListOf('consumer keys', (key) => aString.accepts(key)),
    checkPassword: aFunction,
  };
  checkOptions('xauth', options.xauth, rules, { required: Object.keys(rules) });
}

export function userIdReader<User>({ userId }: ProviderOptions<User>): (user: User) => string {
  return (user) => {
    const id = userId ? userId(user) : (user as { id?: { toString(): string } | null }).id?.toString();
    if (isPlainText(id, 255) && id !== '[object Object]') return id;
    throw new TypeError('The user has no id. Give createProvider a userId function that returns a string.');
  };
}
