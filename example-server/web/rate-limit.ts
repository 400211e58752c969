import { randomUUID } from 'node:crypto';
import type { RequestHandler } from 'express';
import ipaddr from 'ipaddr.js';
import { AuthorizationError } from 'oauth1-provider';
import { RateLimiterMemory, RateLimiterRedis, RateLimiterRes } from 'rate-limiter-flexible';
import type { Services } from '../services';
import { withTimeout } from '../storage/timeout';

/** One IPv6 subscriber has a whole /64 to choose addresses from. */
function senderOf(ip = ''): string {
  const address = ipaddr.isValid(ip) ? ipaddr.process(ip) : ip;
  return address instanceof ipaddr.IPv6 ? address.parts.slice(0, 4).join(':') : address.toString();
}

/** The console's calls all come from the server's own address, and have been counted against the visitor. */
export const ALREADY_COUNTED = { 'x-already-counted': randomUUID() };

/** Limits requests by IP address. With Redis, all nodes share the count, and requests fail while Redis is down. */
export function rateLimit({ config, redis }: Services, name: string): RequestHandler {
  if (config.rateLimit === 0)
    return (_req, _res, next) => {
      next();
    };
  const options = { keyPrefix: `rate:${name}`, points: config.rateLimit, duration: 60 };
  const limiter = redis
    ? new RateLimiterRedis({
        ...options,
        storeClient: redis,
        useRedisPackage: true,
        rejectIfRedisNotReady: true,
      })
    : new RateLimiterMemory(options);

  return async (req, res, next) => {
    try {
      if (req.get('x-already-counted') !== ALREADY_COUNTED['x-already-counted'])
        await withTimeout(limiter.consume(senderOf(req.ip)));
    } catch (outcome) {
      if (!(outcome instanceof RateLimiterRes)) throw outcome;
      res.set('Retry-After', String(Math.ceil(outcome.msBeforeNext / 1000)));
      throw new AuthorizationError('Too many requests. Wait a minute, and try again.', 'rate_limited', 429);
    }
    next();
  };
}
