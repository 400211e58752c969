import type { Metadata } from '../stores/contracts';
import { rule } from '../support/options';

const MAX_BYTES = 4096;

const isObject = (value: unknown): value is object =>
  Object.prototype.toString.call(value) === '[object Object]';

/** Throws for what would not come back as it went in, such as a Date, a Map or NaN. */
function onlyJson(this: Record<string, unknown>, name: string, written: unknown): unknown {
  const value = this[name];
  const isJson =
    ['string', 'boolean', 'undefined'].includes(typeof value) ||
    value === null ||
    Number.isFinite(value) ||
    ((Array.isArray(value) || isObject(value)) && value === written);
  if (!isJson) throw new TypeError();
  return written;
}

export const METADATA = rule(`an object of plain JSON, of at most ${MAX_BYTES} bytes`, (value) => {
  try {
    return isObject(value) && Buffer.byteLength(JSON.stringify(value, onlyJson)) <= MAX_BYTES;
  } catch {
    return false;
  }
});

/** Metadata is copied, since the caller may go on to change its object. */
export const copyOf = (metadata: Metadata | undefined): Metadata | undefined =>
  metadata && (JSON.parse(JSON.stringify(metadata)) as Metadata);
