import { digestOf, randomText } from '../../protocol/secrets';
import { aBoolean, aCount, aFunction, aString, checkOptions, withMethod } from '../../support/options';
import { nonceIdentity, type NonceStore } from '../../verify/nonces/contract';
import { CLOCK_SKEW_MS } from '../contracts';
import { DEFAULT_TIMEOUT_MS, withDeadline } from '../deadline';
import { redisOf, type RedisClient } from './clients';
import { checkDurability } from './durability';

export interface RedisNonceStoreOptions {
  client: RedisClient;
  /** Default: `oauth1:nonce:`. */
  prefix?: string | undefined;
  /** Milliseconds to wait for Redis. Default: 2000. */
  timeout?: number | undefined;
  /** The strategy's clock, if it has one of its own. */
  now?: (() => number) | undefined;
  /** Accepts a server that has no append-only file or hides its settings, but never one that says it evicts. */
  allowVolatile?: boolean | undefined;
}

const RULES = {
  client: withMethod('sendCommand'),
  prefix: aString,
  timeout: aCount,
  now: aFunction,
  allowVolatile: aBoolean,
};

/**
 * Nonces that all processes share. Claims fail for as long as the server has no append-only file, or may evict keys.
 *
 * @example createProvider({ store, findUser, nonceStore: createRedisNonceStore({ client }) });
 */
export function createRedisNonceStore(options: RedisNonceStoreOptions): NonceStore {
  checkOptions('createRedisNonceStore', options, RULES, { required: ['client'] });
  const { client, prefix = 'oauth1:nonce:', timeout = DEFAULT_TIMEOUT_MS, now = () => Date.now() } = options;
  const allowVolatile = options.allowVolatile ?? false;
  const redis = redisOf(client);
  const claimant = randomText(12);
  let claims = 0;
  let isAccepted = false;
  let checking: Promise<void> | undefined;

  /** Only success is remembered, so a setting that is fixed takes effect with the next claim. */
  async function checkServer(): Promise<void> {
    checking ??= withDeadline(checkDurability(redis, allowVolatile), timeout, 'Redis').finally(() => {
      checking = undefined;
    });
    await checking;
    isAccepted = true;
  }

  async function setIfAbsent(name: string, lifetime: number): Promise<boolean> {
    if (!isAccepted) await checkServer();
    const key = redis.keyPrefix?.length
      ? Buffer.concat([Buffer.from(redis.keyPrefix), Buffer.from(name)])
      : name;
    const mark = claimant + (claims++).toString(36);
    const answer = await redis.send('SET', key, mark, 'NX', 'PX', String(lifetime));
    // After a lost connection a client may send the command again, which then finds its own mark.
    if (answer === null) return String(await redis.send('GET', key)) === mark;
    if (answer === 'OK' || (Buffer.isBuffer(answer) && answer.toString() === 'OK')) return true;
    throw new Error('Redis gave an answer to SET that is neither OK nor nil.');
  }

  return {
    async claim(consumerKey, key, expiresAt) {
      if (!redis.isUp()) throw new Error('Redis is not connected.');
      // The expiry is sent as a duration, so that the clock of Redis does not matter.
      const lifetime = Math.max(Math.ceil(expiresAt - now()), 0) + CLOCK_SKEW_MS;
      return withDeadline(
        setIfAbsent(prefix + digestOf(nonceIdentity(consumerKey, key)), lifetime),
        timeout,
        'Redis',
      );
    },
  };
}
