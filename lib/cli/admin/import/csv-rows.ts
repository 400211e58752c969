// Rows from delimited text, as databases and spreadsheets write it.
import type { Columns } from './columns';
import { type Backslashes, findDialect, findHeader } from './csv-dialect';
import { type CsvRecord, isData, recordsOf } from './csv-records';
import type { Row, Table } from './row';
import type { TextFile } from './text-file';

/** It leaves out \b, \f and \v, because no credential holds those control characters. */
const MAY_BE_ESCAPE = /\\[\\tnr0]/;
const IN_QUOTES = /^"(?:[^"]|"")*"$/;

export async function csvTable(
  file: TextFile,
  columns: Columns,
  backslashes: Backslashes | undefined,
): Promise<Table> {
  const found = findHeader(file, columns);
  const { names } = found;
  const header = columns.headerOf(names);
  const dialect = await findDialect(file, found, backslashes);

  function ambiguityIn(column: string, cell: string): string | undefined {
    if (!dialect.quotes && column !== 'name' && IN_QUOTES.test(cell))
      return `${column} is in quotes, which may be part of it in a file such as this. Export it as CSV or JSON.`;
    if (!dialect.isUnsure || !MAY_BE_ESCAPE.test(cell)) return undefined;
    return (
      `A backslash in ${column} is ambiguous. Add --backslashes escapes if mysql -B, INTO OUTFILE or ` +
      "PostgreSQL's text COPY wrote the file, which double each one. Otherwise add --backslashes text."
    );
  }

  function read({ line, values }: CsvRecord): Row {
    if (!values)
      return { line, fault: 'A quote is out of place or not closed, so the file cannot be read further.' };
    if (
      values.length < names.length ||
      (values.length > names.length && values.slice(names.length).some(Boolean))
    )
      return {
        line,
        fault: `It has ${values.length} cells, and the header ${names.length}. Check its quotes.`,
      };
    if (dialect.isUnsure || !dialect.quotes)
      for (const [index, column] of header.columns.entries()) {
        // PEM has no backslashes of its own, so \n in a public key can only be an escaped line end.
        if (column === 'public_key')
          values[index] = (values[index] as string).replace(/(?:\r|\\r)?\\n/g, '\n');
        const fault = column && ambiguityIn(column, values[index] as string);
        if (fault) return { line, fault };
      }
    return { line, ...header.read(values) };
  }

  return async function* () {
    for await (const records of recordsOf(file, dialect))
      yield records.filter(({ values }) => !values || isData(values, names)).map(read);
  };
}
