// Rows from CSV, as databases and spreadsheets write it.
import { CsvError, parse } from 'csv-parse';
import { parse as parseAtOnce } from 'csv-parse/sync';
import { UsageError } from '../terminal';
import { headerOf, type Layout, type Row, rowOf } from './row';
import { MAX_ROW_LENGTH, piecesOf, type TextFile } from './text-file';

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_HEADER_LINE = 20;

/** A title, or Excel's `sep=;`, may come before it. */
function findHeader(
  path: string,
  start: string,
  layout: Layout,
): { line: number; delimiter: string; names: string[] } {
  let fewestMissing = layout.required;
  for (const [index, text] of start.split('\n', MAX_HEADER_LINE).entries()) {
    for (const delimiter of DELIMITERS) {
      const [names = []] = parseAtOnce(text, { delimiter, trim: true, skip_records_with_error: true });
      const missing = layout.required.filter(
        (column) => !names.some((name) => layout.columnFor(name) === column),
      );
      if (missing.length === 0) return { line: index + 1, delimiter, names };
      if (missing.length < fewestMissing.length) fewestMissing = missing;
    }
  }
  throw new UsageError(
    `${path} has no column ${fewestMissing.join(', ')}. It needs a line of column names. ` +
      `If yours differ, map them: --column ${String(fewestMissing[0])}=NAME`,
  );
}

export async function* csvRows(file: TextFile, layout: Layout): AsyncGenerator<Row[]> {
  const { path, start } = file;
  const { line: headerLine, delimiter, names } = findHeader(path, start, layout);
  const header = headerOf(names, layout);
  if (header.twice) throw new UsageError(`${path} has two columns for ${header.twice}.`);

  // Not through the stream, which on an error would drop the rows before it.
  const rows: Row[] = [];
  let line = 1;
  const parser = parse({
    delimiter,
    record_delimiter: '\n',
    trim: true,
    relax_column_count: true,
    max_record_size: MAX_ROW_LENGTH,
    on_record(values: string[], { lines }) {
      // Files that were joined repeat their header.
      const isData =
        line > headerLine && values.some(Boolean) && values.some((value, index) => value !== names[index]);
      const fits = values.length >= names.length && !values.slice(names.length).some(Boolean);
      const fault = `It has ${values.length} cells, and the header ${names.length}. Check its quotes.`;
      if (isData) rows.push(fits ? rowOf(line, header, values) : { line, fault });
      line = lines + 1;
      return null;
    },
  }).on('error', () => undefined);
  const feed = (text?: string): Promise<unknown> =>
    new Promise((done) => (text === undefined ? parser.end(done as () => void) : parser.write(text, done)));

  let failure: unknown;
  for await (const text of piecesOf(file)) {
    if ((failure = await feed(text))) break;
    yield rows.splice(0);
  }
  failure ??= await feed();
  yield rows;
  if (failure instanceof CsvError)
    yield [{ line, fault: 'A quote is out of place or not closed, so the file cannot be read further.' }];
  else if (failure) throw failure as Error;
}
