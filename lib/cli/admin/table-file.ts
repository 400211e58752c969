// Reads CSV or JSON Lines row by row, as databases and spreadsheets write them. No message quotes a cell.
import { createReadStream, statSync } from 'node:fs';
import { CsvError, parse } from 'csv-parse';
import { parse as parseAtOnce } from 'csv-parse/sync';
import { encodingOf, reasonOf } from '../files';
import { UsageError } from '../terminal';

type Cells = Readonly<Record<string, unknown>>;

/** A row's `cells` by our names for them and its `others` by the file's, or why it cannot be read. */
export type Row = { line: number } & ({ cells: Cells; others: Cells } | { fault: string });

/** The rows in batches of any size. Each loop over it reads the file anew. */
export type Table = AsyncIterable<Row[]>;

/** What the operator says about the file, where the file itself does not. */
export interface Reading {
  readonly backslashes?: 'escapes' | 'text';
}

export interface Layout {
  readonly required: readonly string[];
  /** Our name for one of the file's; undefined if it is none of ours. */
  columnFor(name: string): string | undefined;
  /** Hears the names that are none of ours. */
  ignore(name: string): void;
}

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_HEADER_LINE = 20;
const MAX_ROW_LENGTH = 100_000;

/** The file's text in pieces, with \n for every line end. */
async function* textOf(path: string): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let held = '';
  for await (const bytes of createReadStream(path) as AsyncIterable<Buffer>) {
    decoder ??= new TextDecoder(encodingOf(bytes));
    const text = held + decoder.decode(bytes, { stream: true });
    // Its \n may be in the next piece.
    held = /\r{1,2}$/.exec(text.slice(-2))?.[0] ?? '';
    yield text.slice(0, text.length - held.length).replace(/\r{0,2}\n|\r/g, '\n');
  }
  yield decoder?.decode() ?? '';
}

export async function openTable(path: string, layout: Layout, _reading: Reading): Promise<Table> {
  let start = '';
  try {
    if (!statSync(path).isFile()) throw new Error('it has to be a file, since it is read twice');
    for await (start of textOf(path)) break;
  } catch (error) {
    throw new UsageError(`Cannot read ${path}: ${reasonOf(error)}.`);
  }
  if (!start.trim()) throw new UsageError(`${path} is empty.`);
  if (/^\s*\[\s*[{\]]/.test(start))
    throw new UsageError(`${path} is a JSON array. Give JSON Lines, with one object on each line.`);
  const isJson = /^\s*\{/.test(start);
  return { [Symbol.asyncIterator]: () => (isJson ? jsonRows(path, layout) : csvRows(path, start, layout)) };
}

async function* linesOf(path: string): AsyncGenerator<string[]> {
  let rest = '';
  for await (const text of textOf(path)) {
    const lines = (rest + text).split('\n');
    rest = lines.pop() as string;
    if (rest.length > MAX_ROW_LENGTH)
      throw new UsageError(`${path} has a line of over ${MAX_ROW_LENGTH} characters.`);
    yield lines;
  }
  yield [rest];
}

async function* jsonRows(path: string, layout: Layout): AsyncGenerator<Row[]> {
  let line = 0;
  for await (const lines of linesOf(path)) {
    const rows: Row[] = [];
    for (const text of lines) {
      line++;
      if (!text.trim()) continue;
      let object: unknown;
      try {
        object = JSON.parse(text);
      } catch {
        // The parser's message would quote the line.
      }
      if (typeof object === 'object' && object !== null && !Array.isArray(object)) {
        const names = Object.keys(object);
        rows.push(rowOf(line, names, columnsFor(names, layout), Object.values(object)));
      } else rows.push({ line, fault: 'This is not one JSON object.' });
    }
    yield rows;
  }
}

const columnsFor = (names: string[], layout: Layout): (string | undefined)[] =>
  names.map((name) => {
    const column = layout.columnFor(name);
    if (column === undefined && name) layout.ignore(name);
    return column;
  });

const NO_CELLS: Cells = Object.freeze({});

function rowOf(line: number, names: string[], columns: (string | undefined)[], values: unknown[]): Row {
  const cells: Record<string, unknown> = {};
  let others: Record<string, unknown> | undefined;
  for (const [index, name] of names.entries()) {
    const column = columns[index];
    if (column === undefined) {
      if (name) (others ??= {})[name] = values[index];
    } else if (column in cells) return { line, fault: `There are two columns for ${column}.` };
    else cells[column] = values[index];
  }
  return { line, cells, others: others ?? NO_CELLS };
}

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

async function* csvRows(path: string, start: string, layout: Layout): AsyncGenerator<Row[]> {
  const { line: headerLine, delimiter, names } = findHeader(path, start, layout);
  const columns = columnsFor(names, layout);
  const twice = columns.find((column, index) => column && columns.indexOf(column) < index);
  if (twice) throw new UsageError(`${path} has two columns for ${twice}.`);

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
      if (isData) rows.push(fits ? rowOf(line, names, columns, values) : { line, fault });
      line = lines + 1;
      return null;
    },
  }).on('error', () => undefined);
  const feed = (text?: string): Promise<unknown> =>
    new Promise((done) => (text === undefined ? parser.end(done as () => void) : parser.write(text, done)));

  let failure: unknown;
  for await (const text of textOf(path)) {
    if ((failure = await feed(text))) break;
    yield rows.splice(0);
  }
  failure ??= await feed();
  yield rows;
  if (failure instanceof CsvError)
    yield [{ line, fault: 'A quote is out of place or not closed, so the file cannot be read further.' }];
  else if (failure) throw failure as Error;
}
