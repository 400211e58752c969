// Runs one pass over a file's rows, collects their errors, and reports its progress on standard error.
import { tell } from '../../terminal';
import { RowError } from './cells';
import type { Row, Table, RowValues } from './row';

const PROGRESS_MS = 2000;
const SHOWN_OF_EACH_GROUP = 5;

/** Compares the error's name, since the app may have another copy of the package. Any other error ends the import. */
const isRowError = (error: unknown): error is Error =>
  error instanceof RowError || /^Invalid(?:Consumer|Grant)Error$/.test((error as Error).name);

export class RowErrors {
  count = 0;
  private readonly shown: string[] = [];
  private readonly groups = new Map<string, { count: number; example: string }>();

  add({ line, object }: Row, message: string): void {
    this.count++;
    // Errors are grouped by their message, less what differs between rows: numbers, quotations, and a final command.
    const name = message.replace(/\d+|".*"|(?<=End it): .*/gs, '');
    const group = this.groups.get(name) ?? { count: 0, example: `line ${line}` };
    this.groups.set(name, group);
    if (++group.count <= SHOWN_OF_EACH_GROUP)
      this.shown.push(`Line ${line}${object ? `, object ${object}` : ''}: ${message}`);
  }

  tell(): void {
    this.shown.forEach(tell);
    for (const { count, example } of this.groups.values())
      if (count > SHOWN_OF_EACH_GROUP)
        tell(`${count} rows in all have the same kind of fault as ${example}.`);
  }
}

/** Counts what `take` returns. It is called for `atOnce` rows together, so that they share their statements. */
export async function pass<Outcome>(
  verb: string,
  table: Table,
  atOnce: number,
  take: (row: RowValues) => Outcome | Promise<Outcome>,
): Promise<{ rows: number; counts: Map<Outcome, number>; faults: RowErrors }> {
  const tally = { rows: 0, counts: new Map<Outcome, number>(), faults: new RowErrors() };
  async function work(batch: Row[]): Promise<void> {
    const outcomes = await Promise.allSettled(
      batch.map(async (row) => ('fault' in row ? Promise.reject(new RowError(row.fault)) : take(row))),
    );
    tally.rows += batch.length;
    for (const [index, outcome] of outcomes.entries()) {
      if (outcome.status === 'fulfilled')
        tally.counts.set(outcome.value, (tally.counts.get(outcome.value) ?? 0) + 1);
      else if (isRowError(outcome.reason)) tally.faults.add(batch[index] as Row, outcome.reason.message);
      else throw outcome.reason;
    }
  }

  const batch: Row[] = [];
  let toldAt = Date.now();
  for await (const rows of table())
    for (const row of rows) {
      if (batch.push(row) < atOnce) continue;
      await work(batch.splice(0));
      if (Date.now() - toldAt < PROGRESS_MS) continue;
      toldAt = Date.now();
      tell(`${verb} ${tally.rows} rows so far.`);
    }
  await work(batch);
  tell(`${verb} ${tally.rows} rows.`);
  return tally;
}
