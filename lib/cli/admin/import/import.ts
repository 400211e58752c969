// Imports a file in two passes: the first checks every row, and the second writes.
import type { Provider } from '../../../provider/provider';
import { tell } from '../../terminal';
import type { AdminFlags } from '../app';
import { BadRow } from './cells';
import { layoutOf, type ColumnFlags } from './columns';
import { KINDS, type Kind } from './kinds';
import { show } from '../output';
import { rivalCheck } from './rivals';
import type { Row } from './row';
import { Seen } from './seen';
import { Sieve } from './sieve';
import { textOf } from './states';
import { openTable, type Reading, type Table } from './table-file';
import { openText } from './text-file';

interface ImportFlags extends AdminFlags, ColumnFlags, Reading {
  dryRun?: boolean;
  where?: string[];
}

/** `skipped` is by --where. */
type Outcome = 'new' | 'unchanged' | 'dead' | 'skipped' | 'unsure';
type Tally = Record<Outcome | 'rows' | 'bad', number>;
type GoodRow = Exclude<Row, { fault: string }>;

/** Few, since the rows in flight are most of the memory that an import needs. */
const CHECKED_AT_ONCE = 200;
const PROGRESS_MS = 2000;

/** By name, since the app may have another copy of the package. Any other error ends the import. */
const isFaultOfRow = (error: unknown): error is Error =>
  error instanceof BadRow || /^Invalid(?:Consumer|Grant)Error$/.test((error as Error).name);

async function pass(
  verb: string,
  table: Table,
  atOnce: number,
  take: (row: GoodRow) => Promise<Outcome>,
): Promise<Tally> {
  const tally = { rows: 0, new: 0, unchanged: 0, dead: 0, skipped: 0, unsure: 0, bad: 0 };
  async function work(batch: Row[]): Promise<void> {
    const outcomes = await Promise.allSettled(
      batch.map((row) => ('fault' in row ? Promise.reject(new BadRow(row.fault)) : take(row))),
    );
    for (const [index, outcome] of outcomes.entries()) {
      tally.rows++;
      if (outcome.status === 'fulfilled') tally[outcome.value]++;
      else if (isFaultOfRow(outcome.reason)) {
        tally.bad++;
        const { line, object } = batch[index] as Row;
        tell(`Line ${line}${object ? `, object ${object}` : ''}: ${outcome.reason.message}`);
      } else throw outcome.reason;
    }
  }

  const batch: Row[] = [];
  let toldAt = Date.now();
  for await (const rows of table)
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

interface Job {
  readonly provider: Provider;
  readonly kind: Kind;
  readonly table: Table;
  readonly sieve: Sieve;
  readonly checkRivals: ReturnType<typeof rivalCheck>;
}

/** Throws unless every row can be stored or left out with certainty. */
async function check({
  provider,
  kind,
  table,
  sieve,
  checkRivals,
}: Job): Promise<Tally & { disabled: number }> {
  const idColumn = kind.required[0] as string;
  const [ids, rows] = [new Seen(), new Seen()];
  const notes = new Set<string>();
  let [disabled, skippedButStored] = [0, 0];

  function isRepeated(id: string, values: unknown): boolean {
    const isFirst = ids.add(id);
    if (!rows.add(JSON.stringify(values))) return true;
    if (isFirst) return false;
    throw new BadRow(`An earlier row has this ${idColumn}, with other values or in another state.`);
  }

  /** The row's other cells may be anything: a request token has no user yet. */
  async function checkLeftOut(id: string, isDead: boolean): Promise<void> {
    if (!id || (isDead && isRepeated(id, id))) return;
    const command = await kind.commandToEnd(provider, id);
    if (!command) return;
    if (isDead)
      throw new BadRow(`It is dead in the file, but is stored already and works. End it: ${command}`);
    skippedButStored++;
  }

  const tally = await pass('Checked', table, CHECKED_AT_ONCE, async ({ cells, others }) => {
    const { isWanted, state } = sieve.judge(cells, others);
    if (state === 'unsure') return 'unsure';
    const isDead = state === 'dead';
    if (!isWanted || (isDead && !kind.keepsDead)) {
      await checkLeftOut(textOf(cells[idColumn]), isDead);
      return isWanted ? 'dead' : 'skipped';
    }
    checkRivals(cells, others);
    const entry = kind.entryOf(cells, isDead);
    if (isRepeated(entry.id, entry.values)) return 'unchanged';
    for (const note of entry.notes) if (note) notes.add(note);
    disabled += Number(isDead);
    return (await entry.store(provider, { dryRun: true })).isNew ? 'new' : 'unchanged';
  });

  sieve.checkFlags();
  const doubts = sieve.doubts();
  [...notes, ...doubts].forEach(tell);
  if (tally.bad > 0)
    throw new Error(`${tally.bad} of ${tally.rows} rows are wrong, so nothing was imported.`);
  if (doubts.length > 0) throw new Error('Some rows may be dead, so nothing was imported.');
  if (skippedButStored > 0)
    tell(`Warning: ${skippedButStored} rows that --where leaves out are stored already, and go on working.`);
  return { ...tally, disabled };
}

async function write({ provider, kind, table, sieve }: Job): Promise<Tally> {
  const tally = await pass('Stored', table, kind.storedAtOnce, async ({ cells, others }) => {
    const { isWanted, state } = sieve.judge(cells, others);
    if (!isWanted) return 'skipped';
    if (state === 'unsure') throw new BadRow('It may be dead.');
    if (state === 'dead' && !kind.keepsDead) return 'dead';
    return (await kind.entryOf(cells, state === 'dead').store(provider, {})).isNew ? 'new' : 'unchanged';
  });
  if (tally.bad === 0) return tally;
  throw new Error(
    `${tally.bad} rows were left out, since the file or the store changed meanwhile. The others are stored.`,
  );
}

export const importFile =
  (name: keyof typeof KINDS) =>
  async (provider: Provider, flags: ImportFlags, path: string): Promise<void> => {
    const kind = KINDS[name];
    const file = await openText(path);
    const layout = await layoutOf(kind, file, flags);
    const sieve = new Sieve(kind, layout, flags);
    const checkRivals = rivalCheck(kind, layout, flags);
    const job = { provider, kind, sieve, checkRivals, table: await openTable(file, layout, flags) };
    const { disabled, ...checked } = await check(job);
    const { new: imported, unchanged, dead, skipped } = flags.dryRun ? checked : await write(job);
    const extras = (
      [
        ['disabled', disabled, `${disabled} of these are disabled.`],
        ['dead', dead, `${dead} are left out as dead.`],
        ['skipped', skipped, `${skipped} are left out by --where.`],
      ] as const
    ).filter(([, rows]) => rows > 0);
    show(
      flags,
      {
        imported,
        unchanged,
        ...Object.fromEntries(extras.map(([what, rows]) => [what, rows])),
        dryRun: flags.dryRun ?? false,
      },
      [
        `${flags.dryRun ? 'Would import' : 'Imported'} ${imported} ${name}. ${unchanged} were there already.`,
        ...extras.map(([, , sentence]) => sentence),
      ].join(' '),
    );
  };
