import type { Logger } from 'pino';
import { createClient, type RedisClientType } from 'redis';
import { withTimeout } from './timeout';

export async function connectRedis(url: string, log: Logger): Promise<RedisClientType> {
  const client: RedisClientType = createClient({
    url,
    disableOfflineQueue: true,
    socket: { reconnectStrategy: 500 },
  });
  client.on('error', (err: unknown) => {
    log.warn({ err }, 'no connection to Redis');
  });
  await withTimeout(client.connect());
  return client;
}
