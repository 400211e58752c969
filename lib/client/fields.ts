import type { Pair } from '../protocol/encoding';
import { pairsOf, type Fields } from '../protocol/form';

/** Whether an object has no text of its own, and so would be sent as "[object Object]" or the like. */
export const isObjectText = (value: unknown): boolean =>
  typeof value === 'object' &&
  value !== null &&
  /\[object [^\]]*\]/.test((value as { toString?(): string }).toString?.() ?? '[object Object]');

/** Of fields that the caller has given. */
export function checkedPairs(fields: Fields): Pair[] {
  const name = Object.keys(fields).find((one) => isObjectText(fields[one]));
  if (name === undefined) return pairsOf(fields);
  throw new TypeError(
    `The parameter ${name} would be sent as "[object …]". Pass a string, such as its JSON.`,
  );
}
