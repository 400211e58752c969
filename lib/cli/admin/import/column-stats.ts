// Counts the values of a column for the operator, who alone knows what they mean. No secret is among those shown.
import { tell, UsageError } from '../../terminal';
import { counted } from '../output';
import { textOf } from './cells';
import { parseDates } from './dates';
import { MAX_COLUMNS, type Cells, type RowValues } from './row';

const MAX_VALUES = 30;
const EMPTY = '(empty)';
const HIDDEN = '(not shown)';
const MAY_HOLD_SECRETS = /secret|password|verifier|(?:token|key|hash)s?$/i;

/** Whether it is short, or made of words and small numbers, which no generated secret is. */
function isPlain(text: string): boolean {
  if (text.length <= 7) return true;
  const words = text.split(/[^\p{L}\p{M}\d]+|(?<=[\p{Ll}\d])(?=\p{Lu})/u).filter(Boolean);
  return text.length <= 40 && words.every((word) => /^(?:[\p{L}\p{M}]{2,15}\d?|\d{1,4})$/u.test(word));
}

export class ColumnStats {
  private readonly counts = new Map<string, number>();
  private rows = 0;

  constructor(private readonly name: string) {}

  add(cell: unknown, cells: Cells): void {
    this.rows++;
    const text = textOf(cell);
    if (text !== '' && this.counts.size > MAX_VALUES) return;
    const label = text === '' ? EMPTY : this.labelOf(text, cells);
    this.counts.set(label, (this.counts.get(label) ?? 0) + 1);
  }

  /** `allRows` also counts the JSON objects that lack the field. */
  describe(allRows = this.rows): string {
    const empty = (this.counts.get(EMPTY) ?? 0) + allRows - this.rows;
    const counts = new Map<string, number>(
      this.counts.size > MAX_VALUES ? [['many different values', allRows - empty]] : this.counts,
    );
    if (empty > 0) counts.set(EMPTY, empty);
    return [...counts].map(([label, rows]) => `${label} in ${counted(rows, 'row')}`).join(', ');
  }

  private labelOf(text: string, { secret, token }: Cells): string {
    if (parseDates(text).length > 0) return '(a time)';
    const isFlag = /^(?:\d|true|false)$/i.test(text);
    if (!isFlag && (text === secret || text === token || MAY_HOLD_SECRETS.test(this.name))) return HIDDEN;
    return isPlain(text) ? text : HIDDEN;
  }
}

/** Collects the columns that are neither ours nor named by a flag. */
export class UnknownColumns {
  private readonly columns = new Map<string, ColumnStats>();
  private rows = 0;

  get hasAny(): boolean {
    return this.columns.size > 0;
  }

  add({ cells, unknownColumns, isWanted }: RowValues): void {
    this.rows += Number(isWanted);
    const names = new Set<string>();
    for (const [written, cell] of unknownColumns) {
      // A join may give two columns one name.
      const name = names.has(written) ? `${written} (again)` : written;
      names.add(written);
      const stats = this.columns.get(name) ?? new ColumnStats(written);
      if (this.columns.set(name, stats).size > MAX_COLUMNS)
        throw new UsageError(`The file has more than ${MAX_COLUMNS} different fields.`);
      if (isWanted) stats.add(cell, cells);
    }
  }

  /** Stops the import. It recommends no single flag, since the wrong one would make a revoked row work again. */
  refuse(ours: readonly string[]): never {
    tell('These columns are not ours. Any of them may mark a row as revoked, or limit it:');
    for (const [name, stats] of this.columns) tell(`  ${name.slice(0, 60)}: ${stats.describe(this.rows)}`);
    tell('Find out what each one means in the old app, and name it with one of these flags:');
    tell(`  --column OURS=COLUMN   It is one of ours: ${ours.join(', ')}.`);
    tell('  --where COLUMN=VALUE   Only the rows with this value are taken.');
    tell('  --ignore COLUMN        The rows are taken whatever it holds.');
    throw new UsageError(
      `${counted(this.columns.size, 'column')} must be accounted for, so nothing was imported.`,
    );
  }
}
