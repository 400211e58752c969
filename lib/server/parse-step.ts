import type { Request } from 'express';
import { fromCallback, type Done } from '../support/callbacks';
import type { Eventually } from '../support/eventually';
import type { Callback } from './middleware';

/** What the app reads from a request besides the protocol's own parameters. */
export type Extras = Record<string, unknown>;

export type Parse = (req: Request) => Eventually<Extras | undefined>;
export type ParseCallback = (req: Request, done: Done<[extras: Extras]>) => unknown;

/** The optional first step of an endpoint. Call it after the other step has been taken from `callbacks`. */
export function takeParseStep(named: Parse | undefined, [callback]: Callback[]): Parse {
  if (named) return named;
  return async (req) => callback && (await fromCallback<[Extras]>((done) => callback(req, done)))[0];
}
