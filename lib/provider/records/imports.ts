// What importing a consumer and a grant have in common. Doing so again with the same values changes nothing.
import { sameSecret } from '../../protocol/secrets';
import type { ConsumerRecord } from '../../stores/contracts';
import { aBoolean, checkOptions } from '../../support/options';
import { InvalidConsumerError } from '../consumers/details';

export interface ImportOptions {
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

/** Lists count as sets. */
function isSame(a: unknown, b: unknown): boolean {
  if (typeof a === 'string' && typeof b === 'string') return sameSecret(a, b);
  return Array.isArray(a) && Array.isArray(b)
    ? a.length === b.length && a.every((item) => b.includes(item))
    : a === b;
}

export const differences = <T extends object>(stored: T, wanted: Partial<T>): (keyof T)[] =>
  (Object.keys(wanted) as (keyof T)[]).filter(
    (name) => !isSame(stored[name] ?? (Array.isArray(wanted[name]) ? [] : null), wanted[name] ?? null),
  );

export function checkSameConsumer(stored: ConsumerRecord, details: Partial<ConsumerRecord>): void {
  if (details.disabled && !stored.disabled)
    throw new InvalidConsumerError({ key: 'This key is stored already, and is not disabled. Disable it.' });
  const others = differences(stored, details);
  if (others.length > 0)
    throw new InvalidConsumerError({ key: `This key is stored already, with another ${others.join(', ')}.` });
}
