// Imports a file in two passes: the first checks every row, and the second writes.
import type { Provider } from '../../provider/provider';
import { tell } from '../terminal';
import type { AdminFlags } from './app';
import { BadRow } from './cells';
import { KINDS, layoutOf } from './kinds';
import { show } from './output';
import { Seen } from './seen';
import { openTable, type Reading, type Row, type Table } from './table-file';

interface ImportFlags extends AdminFlags, Reading {
  dryRun?: boolean;
  column?: string[];
}

interface Tally {
  rows: number;
  new: number;
  bad: number;
}

/** Rows at once, so that the store can take them together. */
const BATCH = 200;
const PROGRESS_MS = 2000;

/** By name, since the app may have another copy of the package. Any other error ends the import. */
const isFaultOfRow = (error: unknown): error is Error =>
  error instanceof BadRow || /^Invalid(?:Consumer|Grant)Error$/.test((error as Error).name);

/** `take` says whether the row is new. */
async function pass(
  verb: string,
  table: Table,
  take: (cells: Record<string, unknown>) => Promise<boolean>,
): Promise<Tally> {
  const tally = { rows: 0, new: 0, bad: 0 };
  async function work(batch: Row[]): Promise<void> {
    const outcomes = await Promise.allSettled(
      batch.map(async (row) => ('fault' in row ? Promise.reject(new BadRow(row.fault)) : take(row.cells))),
    );
    for (const [index, outcome] of outcomes.entries()) {
      tally.rows++;
      if (outcome.status === 'fulfilled') tally.new += Number(outcome.value);
      else if (isFaultOfRow(outcome.reason)) {
        tally.bad++;
        tell(`Line ${(batch[index] as Row).line}: ${outcome.reason.message}`);
      } else throw outcome.reason;
    }
  }

  const batch: Row[] = [];
  let toldAt = Date.now();
  for await (const rows of table)
    for (const row of rows) {
      if (batch.push(row) < BATCH) continue;
      await work(batch.splice(0));
      if (Date.now() - toldAt < PROGRESS_MS) continue;
      toldAt = Date.now();
      tell(`${verb} ${tally.rows} rows so far.`);
    }
  await work(batch);
  tell(`${verb} ${tally.rows} rows.`);
  return tally;
}

export const importFile =
  (name: keyof typeof KINDS) =>
  async (provider: Provider, flags: ImportFlags, path: string): Promise<void> => {
    const kind = KINDS[name];
    const layout = layoutOf(kind, flags.column ?? []);
    const table = await openTable(path, layout, flags);
    const [ids, rows] = [new Seen(), new Seen()];

    const checked = await pass('Checked', table, async (cells) => {
      const entry = kind.entryOf(cells);
      const isFirst = ids.add(entry.id);
      if (!rows.add(JSON.stringify(entry.values))) return false;
      if (!isFirst)
        throw new BadRow(`An earlier row has this ${String(kind.required[0])}, with other values.`);
      return (await entry.store(provider, { dryRun: true })).isNew;
    });
    if (checked.bad > 0)
      throw new Error(`${checked.bad} of ${checked.rows} rows are wrong, so nothing was imported.`);

    const tally = flags.dryRun
      ? checked
      : await pass('Stored', table, async (cells) => (await kind.entryOf(cells).store(provider, {})).isNew);
    if (tally.bad > 0)
      throw new Error(
        `${tally.bad} rows were left out, since the file or the store changed meanwhile. The others are stored.`,
      );
    const unchanged = tally.rows - tally.new;
    show(
      flags,
      { imported: tally.new, unchanged, dryRun: flags.dryRun ?? false },
      `${flags.dryRun ? 'Would import' : 'Imported'} ${tally.new} ${name}. ${unchanged} were there already.`,
    );
  };
