import type { Redis } from './clients';

const OR_ACCEPT = 'Or pass allowVolatile: true to createRedisNonceStore, and accept the risk of replays.';

/** The settings that a server lacks, by its answer to INFO. One that the answer leaves out counts as lacking. */
function missingSettings(info: string): string[] {
  const lines = new Set(info.split('\r\n'));
  const missing = [];
  if (!lines.has('aof_enabled:1')) missing.push('"appendonly yes"');
  // With no limit on its memory, Redis evicts under no policy.
  if (!lines.has('maxmemory:0') && !lines.has('maxmemory_policy:noeviction'))
    missing.push('"maxmemory-policy noeviction"');
  return missing;
}

/** Rejects unless every primary keeps its keys through a restart, and when it is full. */
export async function checkDurability(redis: Redis): Promise<void> {
  const answers = await redis.infoOfPrimaries().catch((cause: unknown) => {
    throw new Error(
      `Redis did not answer INFO, which shows whether it keeps nonces. Check that it is up, and that its user may run INFO (+info in the ACL). ${OR_ACCEPT}`,
      { cause },
    );
  });
  // A cluster that is still connecting knows no primary.
  if (answers.length === 0) throw new Error('Redis is not connected.');
  const missing = new Set(answers.flatMap((info) => missingSettings(String(info))));
  if (missing.size > 0) {
    throw new Error(
      `Redis may forget nonces. Set ${[...missing].join(' and ')} in the configuration of every Redis server. ${OR_ACCEPT}`,
    );
  }
}
