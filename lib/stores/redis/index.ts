import { digestOf } from '../../protocol/secrets';
import { aCount, aFunction, aString, checkOptions, withMethod } from '../../support/options';
import { nonceIdentity, type NonceStore } from '../../nonces/contract';
import { CLOCK_SKEW_MS } from '../contracts';
import { DEFAULT_TIMEOUT_MS, withDeadline } from '../deadline';

export interface RedisNonceStoreOptions {
  /** A client of the `redis` package, connected by the app. */
  client: { readonly isReady: boolean; sendCommand(command: string[]): Promise<unknown> };
  /** Default: `oauth1:nonce:`. */
  prefix?: string | undefined;
  /** Milliseconds to wait for Redis. Default: 2000. */
  timeout?: number | undefined;
  /** The strategy's clock, if it has one of its own. */
  now?: (() => number) | undefined;
}

const RULES = { client: withMethod('sendCommand'), prefix: aString, timeout: aCount, now: aFunction };

/**
 * Nonces that all processes share.
 *
 * @example createProvider({ store, findUser, nonceStore: createRedisNonceStore({ client }) });
 */
export function createRedisNonceStore(options: RedisNonceStoreOptions): NonceStore {
  checkOptions('createRedisNonceStore', options, RULES, { required: ['client'] });
  const { client, prefix = 'oauth1:nonce:', timeout = DEFAULT_TIMEOUT_MS, now = () => Date.now() } = options;
  if (typeof client.isReady !== 'boolean')
    throw new TypeError("client must come from the redis package's createClient().");
  return {
    async claim(consumerKey, key, expiresAt) {
      if (!client.isReady) throw new Error('Redis is not connected.');
      // A duration, so that the clock of Redis does not matter.
      const lifetime = Math.max(Math.ceil(expiresAt - now()), 0) + CLOCK_SKEW_MS;
      const command = [
        'SET',
        prefix + digestOf(nonceIdentity(consumerKey, key)),
        '1',
        'NX',
        'PX',
        String(lifetime),
      ];
      return String(await withDeadline(client.sendCommand(command), timeout, 'Redis')) === 'OK';
    },
  };
}
