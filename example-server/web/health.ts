import type { RequestHandler } from 'express';
import { sql } from 'kysely';
import type { Services } from '../services';
import { withTimeout } from '../storage/timeout';

export const health =
  ({ db, redis }: Services): RequestHandler =>
  async (_req, res) => {
    const checks = await Promise.allSettled([
      withTimeout(sql`select 1`.execute(db), 'The database'),
      redis && withTimeout(redis.ping()),
    ]);
    const isUp = checks.every(({ status }) => status === 'fulfilled');
    res.status(isUp ? 200 : 503).json({ status: isUp ? 'ok' : 'unavailable' });
  };
