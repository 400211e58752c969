// Cuts delimited text into cells, once its dialect is known.
import { CsvError, parse } from 'csv-parse/sync';
import { countOf, linesBelow, MAX_ROW_LENGTH, type TextFile } from './text-file';

export interface Dialect {
  readonly delimiter: string;
  readonly headerLine: number;
  /** Whether quotes enclose a cell, as in CSV, or are text. */
  readonly quotes: boolean;
  /** Whether backslashes escape, as for MySQL and PostgreSQL's COPY, or are text. */
  readonly escapes: boolean;
}

/** One with no values is the last: the file cannot be read further. */
export interface CsvRecord {
  readonly line: number;
  readonly values?: string[];
}

// While the cells are cut, each escape is a noncharacter, which Unicode keeps free for such work.
const ESCAPES = '\n\t\r\\",;|bfnrtv0';
const MEANINGS = '\n\t\r\\",;|\b\f\n\r\t\v\0';
const FIRST_MASK = 0xfdd0;
const MASKED_LINE_END = String.fromCharCode(FIRST_MASK);

export const isEscape = (character: string): boolean => ESCAPES.includes(character);

const mask = (text: string): string =>
  text.replace(/\\(.)/gs, (pair, character: string) =>
    isEscape(character) ? String.fromCharCode(FIRST_MASK + ESCAPES.indexOf(character)) : pair,
  );

const unmask = (cell: string): string =>
  cell.replace(/[\ufdd0-\ufdde]/g, (masked) => MEANINGS.charAt(masked.charCodeAt(0) - FIRST_MASK));

/** After the last line end that is not between quotes. */
function endOfRecords(text: string, quotes: boolean): number {
  let end = text.lastIndexOf('\n') + 1;
  let count = quotes ? countOf('"', text.slice(0, end)) : 0;
  while (count % 2 === 1) {
    const start = text.lastIndexOf('\n', end - 2) + 1;
    count -= countOf('"', text.slice(start, end));
    end = start;
  }
  return end;
}

/** Several times as fast as parsing. Undefined if a quote does more than enclose a cell of plain text. */
function split(text: string, { delimiter, quotes }: Dialect): string[][] | undefined {
  const records = text
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split(delimiter).map((cell) => cell.trim()));
  if (!quotes || !text.includes('"')) return records;
  for (const cells of records)
    for (const [index, cell] of cells.entries()) {
      if (!cell.includes('"')) continue;
      if (!/^"[^"]*"$/.test(cell)) return undefined;
      cells[index] = cell.slice(1, -1);
    }
  return records;
}

/** A quote that is out of place gives a last item of undefined. */
function cut(text: string, dialect: Dialect): (string[] | undefined)[] {
  const records = split(text, dialect);
  if (records) return records;
  const { delimiter } = dialect;
  const options = { delimiter, record_delimiter: '\n', trim: true, relax_column_count: true };
  try {
    return parse(text, options);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const to = Number(error.records);
    return [...(to > 0 ? parse(text, { ...options, to }) : []), undefined];
  }
}

/** The records below the header, in batches. */
export async function* recordsOf(file: TextFile, dialect: Dialect): AsyncGenerator<CsvRecord[]> {
  let line = dialect.headerLine + 1;
  let held = '';
  for await (const piece of linesBelow(file, dialect.headerLine)) {
    const text = held + (dialect.escapes ? mask(piece) : piece);
    const end = endOfRecords(text, dialect.quotes);
    held = text.slice(end);
    const records: CsvRecord[] = [];
    for (const values of cut(text.slice(0, end), dialect)) {
      if (!values) {
        yield [...records, { line }];
        return;
      }
      records.push({ line: line++, values: dialect.escapes ? values.map(unmask) : values });
      if (dialect.quotes) for (const value of values) line += countOf('\n', value);
      if (dialect.escapes) for (const value of values) line += countOf(MASKED_LINE_END, value);
    }
    yield records;
    if (held.length > MAX_ROW_LENGTH) break;
  }
  if (held) yield [{ line }];
}

/** Leaves out an empty row, the header again where files were joined, and psql's rule and count of rows. */
export function isData(values: readonly string[], names: readonly string[]): boolean {
  if (values.length === 1 && /^(?:\(\d+ \p{L}+\)|-+(?:\+-+)+)$/u.test(values[0] as string)) return false;
  return values.some(Boolean) && values.some((value, index) => value !== names[index]);
}
