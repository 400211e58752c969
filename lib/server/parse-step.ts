import type { Request } from 'express';
import { fromDone, type Done } from '../support/done';
import type { Eventually } from '../support/eventually';
import type { DoneStyle } from './middleware';

/** What the app reads from a request besides the protocol's own parameters. */
export type Extras = Record<string, unknown>;

export type Parse = (req: Request) => Eventually<Extras | undefined>;
export type ParseWithDone = (req: Request, done: Done<[extras: Extras]>) => unknown;

/** The optional first step of an endpoint. Call it after the other step has been taken from `functions`. */
export function takeParseStep(named: Parse | undefined, [step]: DoneStyle[]): Parse {
  if (named) return named;
  return async (req) => step && (await fromDone<[Extras]>((done) => step(req, done)))[0];
}
