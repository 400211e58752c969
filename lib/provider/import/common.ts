// What importing a consumer and a grant have in common. Doing so again with the same values changes nothing.
import { isDeepStrictEqual } from 'node:util';
import { sameSecret } from '../../protocol/secrets';
import { aBoolean, checkOptions } from '../../support/options';
import type { Acting } from '../context';

export interface ImportOptions extends Acting {
  /** Check everything, and store nothing. */
  dryRun?: boolean | undefined;
}

export interface ConsumerImportOptions extends ImportOptions {
  /** Take an empty secret. Such a consumer can use its tokens, and nothing else. */
  allowEmptySecret?: boolean | undefined;
}

export function isDryRun(options: ImportOptions): boolean {
  checkOptions('import', options, { dryRun: aBoolean });
  return options.dryRun ?? false;
}

const asJson = (value: unknown): unknown => JSON.parse(JSON.stringify(value));

/** Lists count as sets, and an absent list or object as an empty one. */
function isSame(stored: unknown, wanted: unknown): boolean {
  if (typeof stored === 'string' && typeof wanted === 'string') return sameSecret(stored, wanted);
  if (typeof wanted !== 'object' || wanted === null) return (stored ?? null) === (wanted ?? null);
  if (!Array.isArray(wanted)) return isDeepStrictEqual(asJson(stored ?? {}), asJson(wanted));
  const list = (stored ?? []) as unknown[];
  return list.length === wanted.length && list.every((item) => wanted.includes(item));
}

export const differences = <T extends object>(stored: T, wanted: Partial<T>): (keyof T)[] =>
  (Object.keys(wanted) as (keyof T)[]).filter((name) => !isSame(stored[name], wanted[name]));
