import type { Pair } from '../protocol/encoding';
import { pairsOf, type Fields } from '../protocol/form';

/** Whether a value has no useful toString(), and so would be sent as "[object Object]" or the like. */
export const isObjectText = (value: unknown): boolean =>
  typeof value === 'object' &&
  value !== null &&
  /\[object [^\]]*\]/.test((value as { toString?(): string }).toString?.() ?? '[object Object]');

/** Turns the caller's fields into pairs, and throws for a value that would be sent as "[object Object]". */
export function checkedPairs(fields: Fields): Pair[] {
  const name = Object.keys(fields).find((one) => isObjectText(fields[one]));
  if (name === undefined) return pairsOf(fields);
  throw new TypeError(
    `The parameter ${name} would be sent as "[object …]". Pass a string, such as its JSON.`,
  );
}
