import { digestOf, randomText } from '../../protocol/secrets';
import { aBoolean, aCount, aFunction, aString, checkOptions, withMethod } from '../../support/options';
import { nonceIdentity, type NonceStore } from '../../nonces/contract';
import { CLOCK_SKEW_MS } from '../contracts';
import { DEFAULT_TIMEOUT_MS, withDeadline } from '../deadline';
import { redisOf, type Key, type RedisClient } from './clients';
import { checkDurability } from './durability';

export interface RedisNonceStoreOptions {
  client: RedisClient;
  /** Default: `oauth1:nonce:`. */
  prefix?: string | undefined;
  /** Milliseconds to wait for Redis. Default: 2000. */
  timeout?: number | undefined;
  /** The strategy's clock, if it has one of its own. */
  now?: (() => number) | undefined;
  /** Accepts a server that may forget nonces, and so let a replay pass. Default: false. */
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
  const redis = redisOf(client);
  const claimant = randomText(12);
  let claims = 0;
  let isAccepted = options.allowVolatile ?? false;
  let checking: Promise<void> | undefined;

  /** Only success is remembered, so a setting that is fixed takes effect with the next claim. */
  async function checkServer(): Promise<void> {
    checking ??= withDeadline(checkDurability(redis), timeout, 'Redis').finally(() => {
      checking = undefined;
    });
    await checking;
    isAccepted = true;
  }

  /** Gives the error if the server's ACL does not allow this key. */
  async function setIfAbsent(name: Key, lifetime: number): Promise<boolean | Error> {
    const mark = claimant + (claims++).toString(36);
    let answer;
    try {
      answer = await redis.send('SET', name, mark, 'NX', 'PX', String(lifetime));
    } catch (error) {
      if (/^NOPERM\b/.test((error as Error).message)) return error as Error;
      throw error;
    }
    // After a lost connection a client may send the command again, which then finds its own mark.
    if (answer === null) return String(await redis.send('GET', name)) === mark;
    if (answer === 'OK' || (Buffer.isBuffer(answer) && answer.toString() === 'OK')) return true;
    throw new Error('Redis gave an answer to SET that is neither OK nor nil.');
  }

  /**
   * Nodes of an earlier version store a nonce with the client's keyPrefix or without, as their driver has it. So it
   * is new only if it is new under both names. A name that the ACL forbids is closed to those nodes too.
   */
  async function setAll(name: string, lifetime: number): Promise<boolean> {
    if (!isAccepted) await checkServer();
    const { keyPrefix } = redis;
    const names = keyPrefix?.length
      ? [Buffer.concat([Buffer.from(keyPrefix), Buffer.from(name)]), name]
      : [name];
    const outcomes = [];
    // In turn, or two rivals could each win one name, and both lose.
    for (const each of names) {
      const outcome = await setIfAbsent(each, lifetime);
      if (outcome === false) return false;
      outcomes.push(outcome);
    }
    if (outcomes.includes(true)) return true;
    throw outcomes[0] as Error;
  }

  return {
    async claim(consumerKey, key, expiresAt) {
      if (!redis.isUp()) throw new Error('Redis is not connected.');
      // A duration, so that the clock of Redis does not matter.
      const lifetime = Math.max(Math.ceil(expiresAt - now()), 0) + CLOCK_SKEW_MS;
      return withDeadline(
        setAll(prefix + digestOf(nonceIdentity(consumerKey, key)), lifetime),
        timeout,
        'Redis',
      );
    },
  };
}
