// A row of an imported file, whatever the file's format.
import { plain } from './mongo-values';

export type Cells = Readonly<Record<string, unknown>>;

/** A row's `cells` by our names for them and its `others` by the file's, or why it cannot be read. */
export type Row = {
  line: number;
  /** Which of the file's JSON objects it is, from 1, if it shares its line with an earlier one. */
  object?: number;
} & ({ cells: Cells; others: Cells } | { fault: string });

export interface Layout {
  readonly required: readonly string[];
  /** Our name for one of the file's; undefined if it is none of ours. */
  columnFor(name: string): string | undefined;
  /** Hears the names that are none of ours. */
  ignore(name: string): void;
}

export interface Header {
  readonly names: readonly string[];
  /** Ours, for each of the names. */
  readonly columns: readonly (string | undefined)[];
  /** One of our columns that two names stand for. */
  readonly twice: string | undefined;
}

export function headerOf(written: readonly string[], layout: Layout): Header {
  const columns = written.map((name) => {
    const column = layout.columnFor(name);
    if (column === undefined && name) layout.ignore(name);
    return column;
  });
  // A join may give two columns one name. Spaces set the later one apart, so that it hides no `revoked`.
  const names: string[] = [];
  for (let name of written) {
    while (name && names.includes(name)) name += ' ';
    names.push(name);
  }
  return {
    names,
    columns,
    twice: columns.find((column, index) => column && columns.indexOf(column) < index),
  };
}

const NO_CELLS: Cells = Object.freeze({});

export function rowOf(line: number, { names, columns }: Header, values: unknown[]): Row {
  const cells: Record<string, unknown> = {};
  let others: Record<string, unknown> | undefined;
  for (let index = 0; index < names.length; index++) {
    const column = columns[index];
    const name = names[index];
    if (column !== undefined) cells[column] = plain(values[index]);
    else if (name) (others ??= {})[name] = plain(values[index]);
  }
  return { line, cells, others: others ?? NO_CELLS };
}
