// A cell of an imported file, as a value. What is not understood is an error that names the column.
import { parse } from 'csv-parse/sync';

export class BadRow extends Error {}

/** How databases write a missing value into text. */
const isAbsent = (cell: unknown): boolean =>
  cell === undefined || cell === null || cell === '' || cell === 'NULL' || cell === '\\N';

export function optionalText(column: string, cell: unknown): string | undefined {
  if (isAbsent(cell)) return undefined;
  if (Number.isSafeInteger(cell)) return String(cell);
  if (typeof cell !== 'string') throw new BadRow(`${column} must be text. Put a long number in quotes.`);
  if (/[\0\ufffd]/.test(cell)) throw new BadRow(`${column} is not UTF-8 or UTF-16. Save the file as UTF-8.`);
  if (/^\d(?:[.,]\d+)?E\+\d+$/.test(cell))
    throw new BadRow(`A spreadsheet has rounded ${column} as a number. Export it again, as text.`);
  if (column.endsWith('_id') && /^\d+\.0$/.test(cell))
    throw new BadRow(`${column} was written as a decimal number. Export it again, as text.`);
  return cell;
}

export function text(column: string, cell: unknown): string {
  const value = optionalText(column, cell);
  if (value === undefined) throw new BadRow(`${column} is empty.`);
  return value;
}

/** A JSON array, PostgreSQL's `{a,b}`, or items with `separator` between them. Undefined if there is no such column. */
export function list(column: string, cell: unknown, separator: RegExp): string[] | undefined {
  if (cell === undefined) return undefined;
  if (Array.isArray(cell)) return cell.map((item) => text(column, item));
  const written = optionalText(column, cell) ?? '';
  try {
    if (written.startsWith('[')) return list(column, JSON.parse(written), separator);
    if (/^\{.*\}$/s.test(written)) return parse(written.slice(1, -1), { escape: '\\' }).flat();
  } catch {
    throw new BadRow(`${column} is not a list that can be read.`);
  }
  return written.split(separator).filter(Boolean);
}

const ISO_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?))? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?$/;

/** In milliseconds. A time with no zone is UTC. */
export function time(column: string, cell: unknown): number | undefined {
  const written = optionalText(column, cell);
  if (written === undefined) return undefined;
  if (/^\d{9,10}$/.test(written)) return Number(written) * 1000;
  if (/^\d{12,13}$/.test(written)) return Number(written);
  const [, date = '', clock = '00:00', hours = '+00', minutes = '00'] = ISO_TIME.exec(written) ?? [];
  const parsed = Date.parse(`${date}T${clock}${hours}:${minutes}`);
  // Date.parse() takes February 30 for a day in March.
  if (date && !Number.isNaN(parsed) && new Date(date).toISOString().startsWith(date)) return parsed;
  throw new BadRow(`${column} must look like 2030-12-31T23:59:00Z, or be seconds since 1970.`);
}
