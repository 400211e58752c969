// Opens a file of rows, in whichever format it is. No message quotes a cell.
import { tell, UsageError } from '../../terminal';
import type { Backslashes } from './csv-dialect';
import { csvReader } from './csv-rows';
import { isJson, jsonReader } from './json-rows';
import type { Layout, Row } from './row';
import type { TextFile } from './text-file';

/** The rows in batches of any size. Each loop over it reads the file anew. */
export type Table = AsyncIterable<Row[]>;

/** What the operator says about the file, where the file itself does not. */
export interface Reading {
  readonly backslashes?: Backslashes;
}

export async function openTable(file: TextFile, layout: Layout, { backslashes }: Reading): Promise<Table> {
  if (!file.start.trim()) throw new UsageError(`${file.path} is empty.`);
  const reader = isJson(file) ? jsonReader : csvReader;
  const rows = await reader(file, layout, backslashes);
  if (file.encoding !== 'windows-1252') return { [Symbol.asyncIterator]: rows };
  tell(`${file.path} is not UTF-8, so it is read as Windows-1252.`);
  return { [Symbol.asyncIterator]: () => withoutGuesses(rows()) };
}

/** The file could be in any other code page. That would garble a name, but break a secret or an id. */
async function* withoutGuesses(table: Table): AsyncGenerator<Row[]> {
  const isGuessed = ([column, cell]: [string, unknown]): boolean =>
    column !== 'name' && /\P{ASCII}/u.test(JSON.stringify(cell));
  for await (const rows of table)
    yield rows.map((row) => {
      const [column] = ('cells' in row && Object.entries(row.cells).find(isGuessed)) || [];
      if (column === undefined) return row;
      return {
        line: row.line,
        fault: `${column} has a letter beyond ASCII, and the file does not say its encoding. Save the file as UTF-8.`,
      };
    });
}
