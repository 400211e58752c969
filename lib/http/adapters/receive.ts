// Picks the adapter for a framework's request. A request of an unknown shape is an error.
import { Readable } from 'node:stream';
import { fromFastify, isFastify } from './fastify';
import { fromFetch, isFetch } from './fetch';
import { fromKoa, isKoa } from './koa';
import { fromNode } from './node';
import { fromPlain } from './plain';
import type { Incoming } from '../incoming';
import { unknownShape } from '../request';

export function receive(req: unknown): Incoming {
  if (typeof req !== 'object' || req === null) throw unknownShape('The request is no object.');
  if (req instanceof Readable) return fromNode(req);
  if ('raw' in req && isFastify(req)) return fromFastify(req);
  if ('req' in req && isKoa(req)) return fromKoa(req);
  return isFetch(req) ? fromFetch(req) : fromPlain(req);
}

/** Returns `receive(req).identity` without the cost of adapting the request. */
export function identityOf(req: object): object {
  if (req instanceof Readable) return req;
  if ('raw' in req && isFastify(req)) return req.raw;
  return 'req' in req && isKoa(req) ? (req.req as object) : req;
}
