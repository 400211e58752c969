// A row of an imported file, whatever the file's format.

export type Cells = Readonly<Record<string, unknown>>;

export interface RowValues {
  /** The cells, keyed by our column names. */
  readonly cells: Cells;
  /** Whether --where takes the row. */
  readonly isWanted: boolean;
  /** The cells of the columns that are neither ours nor named by a flag, with the file's names for them. */
  readonly unknownColumns: readonly (readonly [name: string, cell: unknown])[];
}

export type Row = {
  line: number;
  /** Which of the file's JSON objects it is, from 1, if it shares its line with an earlier one. */
  object?: number;
} & (RowValues | { fault: string });

/** The rows in batches of any size. Each call reads the file anew. */
export type Table = () => AsyncIterable<Row[]>;

export const MAX_COLUMNS = 500;
