// One pass over a file's rows, with their faults and its progress on standard error.
import { tell } from '../../terminal';
import { BadRow } from './cells';
import type { Row, Table, Values } from './row';

const PROGRESS_MS = 2000;
const SHOWN_OF_EACH_KIND = 5;

/** By name, since the app may have another copy of the package. Any other error ends the import. */
const isFaultOfRow = (error: unknown): error is Error =>
  error instanceof BadRow || /^Invalid(?:Consumer|Grant)Error$/.test((error as Error).name);

export class Faults {
  count = 0;
  private readonly shown: string[] = [];
  private readonly kinds = new Map<string, { count: number; example: string }>();

  add({ line, object }: Row, message: string): void {
    this.count++;
    // Without what differs from row to row: numbers, quotations, and a command at the end.
    const name = message.replace(/\d+|".*"|(?<=End it): .*/gs, '');
    const kind = this.kinds.get(name) ?? { count: 0, example: `line ${line}` };
    this.kinds.set(name, kind);
    if (++kind.count <= SHOWN_OF_EACH_KIND)
      this.shown.push(`Line ${line}${object ? `, object ${object}` : ''}: ${message}`);
  }

  tell(): void {
    this.shown.forEach(tell);
    for (const { count, example } of this.kinds.values())
      if (count > SHOWN_OF_EACH_KIND) tell(`${count} rows in all have the same kind of fault as ${example}.`);
  }
}

/** Counts what `take` returns. It is called for `atOnce` rows together, so that they share their statements. */
export async function pass<Outcome>(
  verb: string,
  table: Table,
  atOnce: number,
  take: (row: Values) => Outcome | Promise<Outcome>,
): Promise<{ rows: number; counts: Map<Outcome, number>; faults: Faults }> {
  const tally = { rows: 0, counts: new Map<Outcome, number>(), faults: new Faults() };
  async function work(batch: Row[]): Promise<void> {
    const outcomes = await Promise.allSettled(
      batch.map(async (row) => ('fault' in row ? Promise.reject(new BadRow(row.fault)) : take(row))),
    );
    tally.rows += batch.length;
    for (const [index, outcome] of outcomes.entries()) {
      if (outcome.status === 'fulfilled')
        tally.counts.set(outcome.value, (tally.counts.get(outcome.value) ?? 0) + 1);
      else if (isFaultOfRow(outcome.reason)) tally.faults.add(batch[index] as Row, outcome.reason.message);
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
