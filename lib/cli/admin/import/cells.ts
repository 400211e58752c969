// A cell of an imported file, as a value. What is not understood is an error that names the column.
import { parse } from 'csv-parse/sync';
import { EARLIEST } from '../../../support/times';
import { parseDates } from './dates';
import { unwrapMongoValue } from './mongo-values';

export class RowError extends Error {}

/** How databases write a missing value into text. */
const isAbsent = (cell: unknown): boolean =>
  cell === undefined || cell === null || cell === '' || cell === 'NULL' || cell === '\\N';

/** Keys, tokens, secrets and ids are generated and must match exactly, so they get stricter checks than free text. */
const isCredential = (column: string): boolean => /(?:^|_)(?:key|token|secret|id)$/.test(column);

const SPREADSHEET_ERROR =
  /^(?:#(?:NAME\?|(?:VALUE|REF|NUM|NULL|DIV\/0|SPILL|CALC|ERROR)!|N\/A|#{4,})|Err:5\d\d)$/;

/** Placeholders that other programs write instead of a credential, each with its error message. */
const PLACEHOLDERS: [RegExp, string][] = [
  [/^#(?:¿?[\p{Lu}¡/]{3,}0?[!?]|NV|N\/[BD]|Н\/Д)$/u, "holds a spreadsheet's error value"],
  [/^=".*"$/, "holds a spreadsheet's formula"],
  [
    /^(?:null|None|NaN|undefined|<null>|\((?:null|NULL)\)|\[NULL\])$/,
    "holds a program's word for a missing value",
  ],
  [
    /^(?:\[object \w+\]|System\.Byte\[\]|\[?BLOB - .*|<memory at 0x\w+>)$/,
    'holds the name of a type, and not its value',
  ],
  [/^(?:\\x(?:[\da-f]{2}){4,}|b'.+')$/, 'was written as bytes'],
];
/** A quick test that lets nearly every cell skip the patterns above. */
const MAY_BE_PLACEHOLDER = /^(?:[#=<([\\]|b'|null|None|NaN|undefined|System|BLOB)/;

export function optionalText(column: string, cell: unknown): string | undefined {
  if (isAbsent(cell)) return undefined;
  if (Number.isSafeInteger(cell)) return String(cell);
  if (typeof cell === 'number')
    throw new RowError(
      `${column} must be text. Put a long number in quotes, as mongoexport --jsonFormat=canonical does.`,
    );
  if (typeof cell !== 'string') throw new RowError(`${column} must be text.`);
  if (cell.includes('\0'))
    throw new RowError(`${column} holds a zero byte. Export it without padding, and save the file as UTF-8.`);
  if (cell.includes('\ufffd'))
    throw new RowError(`${column} has lost a character in an earlier conversion. Export it again.`);
  if (/\p{Cc}/u.test(cell) && isCredential(column) && column !== 'public_key')
    throw new RowError(`${column} holds a tab, a line end or another control character.`);
  if (/^\d(?:[.,]\d+)?E\+\d+$/i.test(cell))
    throw new RowError(
      `${column} is a number with an exponent, and may have been rounded. Export it again, as text or JSON.`,
    );
  if (column.endsWith('_id') && /^\d+\.0$/.test(cell))
    throw new RowError(`${column} was written as a decimal number. Export it again, as text.`);
  if (SPREADSHEET_ERROR.test(cell))
    throw new RowError(`${column} holds a spreadsheet's error value. Export it again, as text.`);
  if (MAY_BE_PLACEHOLDER.test(cell) && isCredential(column))
    for (const [pattern, fault] of PLACEHOLDERS)
      if (pattern.test(cell)) throw new RowError(`${column} ${fault}. Export it again, as text.`);
  return cell;
}

export function text(column: string, cell: unknown): string {
  const value = optionalText(column, cell);
  if (value === undefined) throw new RowError(`${column} is empty.`);
  return value;
}

/** A JSON array, PostgreSQL's `{a,b}`, or items with `separator` between them. Undefined if there is no such column. */
export function list(column: string, cell: unknown, separator: RegExp): string[] | undefined {
  if (cell === undefined) return undefined;
  if (Array.isArray(cell)) return cell.map((item) => text(column, item));
  const written = optionalText(column, cell) ?? '';
  try {
    if (written.startsWith('[')) return list(column, unwrapMongoValue(JSON.parse(written)), separator);
    if (/^\{.*\}$/s.test(written)) return parse(written.slice(1, -1), { escape: '\\' }).flat();
  } catch {
    throw new RowError(`${column} is not a list that can be read.`);
  }
  return written.split(separator).filter(Boolean);
}

/** A JSON object, or its text. The provider checks the rest. */
export function object(column: string, cell: unknown): Record<string, unknown> | undefined {
  try {
    return isAbsent(cell)
      ? undefined
      : ((typeof cell === 'string' ? JSON.parse(cell) : cell) as Record<string, unknown>);
  } catch {
    throw new RowError(`${column} must be a JSON object.`);
  }
}

const NEVER = /^(?:0|\+?infinity|never|0000-00-00(?:[T ]00:00(?::00(?:\.0+)?)?Z?)?)$/i;
const SHORT_YEAR = /^\d\d?([-/.])\w+\1\d\d(?!\d)/;
const EXAMPLE = 'must look like 2030-12-31T23:59:00Z';

/** In milliseconds. Undefined if the cell is empty or says "never". */
export function time(column: string, cell: unknown): number | undefined {
  const written = optionalText(column, typeof cell === 'number' ? String(cell) : cell);
  if (written === undefined || NEVER.test(written)) return undefined;
  const [timestamp, other] = parseDates(written);
  if (other !== undefined)
    throw new RowError(`${column} can be read in two ways, with the day or the month first. It ${EXAMPLE}.`);
  if (timestamp === undefined)
    throw new RowError(
      SHORT_YEAR.test(written)
        ? `${column} can be read in two ways or more, since its year has two digits. It ${EXAMPLE}.`
        : `${column} ${EXAMPLE}, or be seconds since 1970.`,
    );
  // Some programs write their earliest time for "not set", and others for "expired".
  if (timestamp < EARLIEST)
    throw new RowError(
      `${column} is before 1980, which can mean "never" or "long ago". Empty the cell, or leave the row out.`,
    );
  return timestamp;
}

/** MySQL's BIT(1), as its clients write it. */
const BITS = new Map<unknown, string>([
  ...['\0', '\\0', '0x00', "b'0'"].map((form) => [form, '0'] as const),
  ...['\x01', '0x01', "b'1'"].map((form) => [form, '1'] as const),
]);

/** Any cell as text, to compare or to count it. Empty if it is absent. */
export function textOf(cell: unknown): string {
  if (isAbsent(cell)) return '';
  return BITS.get(cell) ?? (typeof cell === 'string' ? cell : JSON.stringify(cell));
}

const FALSE = /^(?:|0|f|false|n|no|off)$/i;
const TRUE = /^(?:1|t|true|y|yes|on)$/i;

/** Reads `enabled`. A time is refused, because it could mean either the start or the end. */
export function isTrue(column: string, cell: unknown): boolean {
  if (FALSE.test(textOf(cell))) return false;
  if (TRUE.test(textOf(cell))) return true;
  throw new RowError(`${column} must be true, false or empty.`);
}

/** For `revoked` and `disabled`: true, false, empty, or the time at which it happened. */
export function isSet(column: string, cell: unknown): boolean {
  const written = textOf(cell);
  if (FALSE.test(written)) return false;
  if (TRUE.test(written)) return true;
  const dates = parseDates(written);
  if (!NEVER.test(written) && dates.length === 0)
    throw new RowError(`${column} must be true, false, empty or a time.`);
  if (dates.some((timestamp) => timestamp > Date.now()))
    throw new RowError(
      `${column} can be read as a time in the future, but would count from today. Write true, or empty the cell. A grant's end belongs in expires_at.`,
    );
  // A date such as 01/02/2020 is ambiguous, but it is in the past either way.
  return dates.length > 1 || time(column, cell) !== undefined;
}
