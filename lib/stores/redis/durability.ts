import type { Redis } from './clients';

const APPEND_ONLY = '"appendonly yes"';
const NO_EVICTION = '"maxmemory-policy noeviction"';
const OR_ACCEPT = 'Or pass allowVolatile: true to createRedisNonceStore, and accept the risk of replays.';

/**
 * Returns the settings that a server lacks, going by its INFO. A setting that INFO hides counts as lacking, unless
 * `allowVolatile` is set.
 */
function missingSettings(info: string, allowVolatile: boolean): string[] {
  const valueOf = (name: string) => new RegExp(`^${name}:(.*)`, 'm').exec(info)?.[1];
  const missing = [];
  if (!allowVolatile && valueOf('aof_enabled') !== '1') missing.push(APPEND_ONLY);
  const policy = valueOf('maxmemory_policy');
  const mayEvict = policy === undefined ? !allowVolatile : policy !== 'noeviction';
  // With no limit on its memory, Redis evicts under no policy.
  if (mayEvict && valueOf('maxmemory') !== '0') missing.push(NO_EVICTION);
  return missing;
}

/**
 * Whether a server or its proxy does not offer the command to us. Any other failure may be temporary, and says
 * nothing about its settings.
 */
const isCommandUnavailable = (error: unknown): boolean =>
  /^NOPERM|(?:unknown|unsupported) command|not (?:allowed|available|supported)/i.test(
    (error as Error).message,
  );

/** Rejects unless every primary keeps its keys when it is full and, without `allowVolatile`, through a restart. */
export async function checkDurability(redis: Redis, allowVolatile: boolean): Promise<void> {
  const answers = await redis.infoOfPrimaries().catch((cause: unknown) => {
    if (allowVolatile && isCommandUnavailable(cause)) return [''];
    const advice = allowVolatile ? '' : `, and that its user may run INFO (+info in the ACL). ${OR_ACCEPT}`;
    throw new Error(
      `Redis did not answer INFO, which shows whether it keeps nonces. Check that it is up${advice || '.'}`,
      { cause },
    );
  });
  // A cluster that is still connecting knows no primary.
  if (answers.length === 0) throw new Error('Redis is not connected.');
  const missingWith = (isAllowed: boolean) =>
    new Set(answers.flatMap((info) => missingSettings(String(info), isAllowed)));
  const missing = missingWith(allowVolatile);
  if (missing.size === 0) return;
  const advice = missingWith(true).size === 0 ? ` ${OR_ACCEPT}` : '';
  throw new Error(
    `Redis may forget nonces. Set ${[...missing].join(' and ')} in the configuration of every Redis server.${advice}`,
  );
}
