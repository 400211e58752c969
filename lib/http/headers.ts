import type { IncomingHttpHeaders } from 'node:http';
import { unknownShape } from './request';

/** Only these headers affect a signature, so a bad value in another one is ignored. */
const AFFECTS_SIGNATURE = /^(?:authorization$|host$|content-|transfer-encoding$|x-forwarded-)/;

/** Converts headers of any letter case and any container to Node's form. */
export function readHeaders(given: unknown): IncomingHttpHeaders {
  if (typeof given !== 'object' || given === null || Array.isArray(given))
    throw unknownShape('The request has no headers.');
  // Headers of any realm or library, or a Map.
  if (Symbol.iterator in given) return normalized(given as Iterable<[string, unknown]>);
  const headers = given as Record<string, unknown>;
  if (typeof headers.get === 'function') throw unknownShape("The request's headers cannot be listed.");
  for (const name in headers) {
    if (typeof headers[name] !== 'string' || hasCapital(name)) return normalized(Object.entries(headers));
  }
  return headers as IncomingHttpHeaders;
}

function hasCapital(name: string): boolean {
  for (let index = 0; index < name.length; index++) {
    const code = name.charCodeAt(index);
    if (code >= 0x41 && code <= 0x5a) return true;
  }
  return false;
}

function normalized(fields: Iterable<[string, unknown]>): IncomingHttpHeaders {
  const headers = Object.create(null) as Record<string, string | undefined>;
  for (const [spelling, given] of fields) {
    const name = spelling.toLowerCase();
    for (const value of [given ?? []].flat() as unknown[]) {
      if (typeof value === 'string' || typeof value === 'number') {
        const [earlier, text] = [headers[name], String(value)];
        headers[name] = earlier === undefined || earlier === text ? text : `${earlier}, ${text}`;
      } else if (AFFECTS_SIGNATURE.test(name)) throw unknownShape(`The header ${name} is no string.`);
    }
  }
  return headers;
}

export const declaresBody = (headers: IncomingHttpHeaders): boolean =>
  headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;

export const isCompressed = (headers: IncomingHttpHeaders): boolean =>
  (headers['content-encoding'] || 'identity').toLowerCase() !== 'identity';

/** The first value is the one that the outermost proxy saw. */
export function firstForwarded(header: string | string[] | undefined): string | undefined {
  return header === undefined ? undefined : String(header).split(',', 1).join('').trim() || undefined;
}
