// Cuts delimited text into cells, once its dialect is known.
import { finished } from 'node:stream/promises';
import { Parser } from 'csv-parse';
import { countOf, linesBelow, MAX_ROW_LENGTH, type TextFile } from './text-file';

export interface Dialect {
  readonly delimiter: string;
  readonly headerLine: number;
  /** Whether quotes enclose a cell, as in CSV, or are text. */
  readonly quotes: boolean;
  /** Whether backslashes escape, as for MySQL and PostgreSQL's COPY, or are text. */
  readonly escapes: boolean;
}

/** A record without `values` is the last one, and means that the file cannot be read further. */
export interface CsvRecord {
  readonly line: number;
  readonly values?: string[];
}

// During parsing, each escape is replaced by a Unicode noncharacter, a code point that is reserved for internal use.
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

/** The records below the header, in batches. */
export async function* recordsOf(
  file: TextFile,
  { delimiter, headerLine, quotes, escapes }: Dialect,
): AsyncGenerator<CsvRecord[]> {
  const records: CsvRecord[] = [];
  let line = headerLine + 1;
  const parser = new Parser({
    delimiter,
    quote: quotes,
    record_delimiter: '\n',
    trim: true,
    relax_column_count: true,
    max_record_size: MAX_ROW_LENGTH,
  });
  // Records are taken from `push`. Reading the stream would lose those before a parse error, and `on_record` allocates
  // for each record.
  const end = parser.push.bind(parser);
  parser.push = (values: string[] | null) => {
    if (!values) return end(null);
    records.push({ line: line++, values: escapes ? values.map(unmask) : values });
    for (const value of values)
      line += countOf('\n', value) + (escapes ? countOf(MASKED_LINE_END, value) : 0);
    return true;
  };
  const isWhole = finished(parser.resume()).then(
    () => true,
    () => false,
  );
  for await (const piece of linesBelow(file, headerLine)) {
    if (await new Promise((failed) => parser.write(escapes ? mask(piece) : piece, failed))) break;
    yield records.splice(0);
  }
  parser.end();
  if (!(await isWhole)) records.push({ line });
  yield records;
}

/** False for an empty row, a header that is repeated where files were joined, and psql's ruler and row count. */
export function isData(values: readonly string[], names: readonly string[]): boolean {
  if (values.length === 1 && /^(?:\(\d+ \p{L}+\)|-+(?:\+-+)+)$/u.test(values[0] as string)) return false;
  return values.some(Boolean) && values.some((value, index) => value !== names[index]);
}
