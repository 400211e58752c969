import { createProvider, type Provider } from 'oauth1-provider';
import { createRedisNonceStore } from 'oauth1-provider/redis';
import type { Logger } from 'pino';
import type { RedisClientType } from 'redis';
import type { Config } from './config';
import { openDatabase, pruneTables, type Database } from './storage/database';
import { ForcedLogins } from './storage/forced-logins';
import { Photos } from './storage/photos';
import { connectRedis } from './storage/redis';
import { SentForms } from './storage/sent-forms';
import { Users, type User } from './storage/users';

export interface Services {
  config: Config;
  log: Logger;
  db: Database;
  redis: RedisClientType | undefined;
  provider: Provider<User>;
  users: Users;
  photos: Photos;
  forcedLogins: ForcedLogins;
  sentForms: SentForms;
  close(): Promise<void>;
}

const PRUNE_MS = 10 * 60 * 1000;

export async function openServices(config: Config, log: Logger): Promise<Services> {
  const storage = await openDatabase(config);
  const { db, store } = storage;
  const redis = config.redisUrl ? await connectRedis(config.redisUrl, log) : undefined;
  const nonceStore = redis && createRedisNonceStore({ client: redis });
  // The first claim checks the settings of Redis, so wrong ones stop the start and not a user's request.
  await nonceStore?.claim('', 'start-up', Date.now());
  const users = new Users(db);
  const logFailure = (err: unknown): void => {
    log.error({ err }, 'background work failed');
  };

  const provider = createProvider({
    store,
    nonceStore,
    findUser: (id) => users.find(id),
    scopes: { 'photos:read': 'See your photos', 'photos:write': 'Add photos to your account' },
    maxConsumersPerOwner: 50,
    accessTokenTtl: config.accessTokenTtl,
    onError: logFailure,
  });
  for (const name of [
    'issued',
    'approved',
    'denied',
    'revoked',
    'refused',
    'registered',
    'changed',
    'rotated',
    'removed',
  ] as const) {
    provider.on(name, (event) => {
      log.info({ event }, name);
    });
  }

  // Re-encrypts everything with the first key, so that the older keys can be removed at the next start.
  if (config.encryptionKeys.length > 1)
    await store.reencrypt().then((records) => {
      log.info({ records }, 'reencrypted');
    }, logFailure);
  const pruning = setInterval(() => void pruneTables(db).catch(logFailure), PRUNE_MS);

  async function close(): Promise<void> {
    clearInterval(pruning);
    redis?.destroy();
    await storage.close();
  }
  return {
    config,
    log,
    db,
    redis,
    provider,
    users,
    photos: new Photos(db),
    forcedLogins: new ForcedLogins(db),
    sentForms: new SentForms(db),
    close,
  };
}
