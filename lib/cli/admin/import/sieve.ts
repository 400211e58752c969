// Sorts the rows of an import by --where and by what their other columns say, and keeps count for its questions.
import { DAY_MS } from '../../../provider/times';
import { shellQuote, UsageError } from '../../terminal';
import { loosely } from './columns';
import type { Kind } from './kinds';
import { counted } from '../output';
import type { Cells, Layout } from './row';
import {
  FUTURE,
  isShowable,
  PAST,
  signOf,
  soundsDead,
  textOf,
  UNKNOWN,
  valueOf,
  type Sign,
  type Verdict,
} from './states';

export interface Judgement {
  /** Whether --where takes it. */
  readonly isWanted: boolean;
  readonly state: 'live' | 'dead' | 'unsure';
}

/** The values that --where allows in one column. */
interface Condition {
  readonly name: string;
  readonly ours: string | undefined;
  readonly values: Set<string>;
  readonly unmatched: Set<string>;
  column?: Column;
  isFound?: boolean;
}

interface Column {
  readonly name: string;
  readonly sign: Sign | undefined;
  readonly isIgnored: boolean;
  readonly condition: Condition | undefined;
  /** What the first few different cells mean, so that each is worked out once. */
  readonly readings: Map<unknown, Reading>;
  /** These two count the rows that are not known to be dead. */
  readonly counts: Map<string, number>;
  readonly verdicts: Record<Verdict, number>;
}

interface Reading {
  readonly column: Column;
  readonly label: string;
  readonly verdict: Verdict;
}

const MAX_READINGS = 100;
const MAX_LABELS = 10;
const EMPTY = '(empty)';
const HOLDS_SECRETS = /secret|password|verifier|(?:token|key|code|hash)s?$/i;

function conditionsIn(flags: readonly string[], layout: Layout): Map<string, Condition> {
  const conditions = new Map<string, Condition>();
  for (const flag of flags) {
    const [, name, written] = /^([^=]*[^=!<>])=(.*)$/s.exec(flag) ?? [];
    if (name === undefined) throw new UsageError('--where takes COLUMN=VALUE.');
    const ours = layout.columnFor(name);
    const key = ours ?? loosely(name);
    const condition = conditions.get(key) ?? { name, ours, values: new Set(), unmatched: new Set() };
    condition.values.add(textOf(written));
    condition.unmatched.add(textOf(written));
    conditions.set(key, condition);
  }
  return conditions;
}

/** A document within a document. MongoDB's `{"$date": …}` is a value. */
const isNested = (cell: unknown): cell is Cells =>
  typeof cell === 'object' && cell !== null && !Array.isArray(cell) && !Object.keys(cell)[0]?.startsWith('$');

/** A day to come may be an expiry, under any name. Not so a number, which may as well be an id. */
const isAfter = (day: string, cell: unknown): boolean =>
  typeof cell === 'string' && /^\d{4}-\d\d-\d\d(?:[T ]|$)/.test(cell) && cell.slice(0, 10) > day;

function count(counts: Map<string, number>, label: string, rows = 1): void {
  const key = counts.has(label) || counts.size < MAX_LABELS ? label : UNKNOWN;
  counts.set(key, (counts.get(key) ?? 0) + rows);
}

const listed = (counts: Map<string, number>): string =>
  [...counts].map(([label, rows]) => `${label} in ${counted(rows, 'row')}`).join(', ');

export class Sieve {
  private readonly now = Date.now();
  /** Not today, since a time of the last change may be in a zone that is ahead of UTC. */
  private readonly tomorrow = new Date(this.now + DAY_MS).toJSON().slice(0, 10);
  private readonly columns = new Map<string, Column>();
  private readonly conditions: Map<string, Condition>;
  private readonly ignored: Set<string>;
  private readonly rows = { all: 0, wanted: 0, notDead: 0 };

  constructor(
    private readonly kind: Kind,
    layout: Layout,
    private readonly flags: { where?: string[]; ignore?: string[] },
  ) {
    this.conditions = conditionsIn(flags.where ?? [], layout);
    this.ignored = new Set(flags.ignore?.map(loosely));
  }

  judge(cells: Cells, others: Cells): Judgement {
    const readings: Reading[] = [];
    const asked = new Map<Condition, unknown>();
    const visit = (prefix: string, within: Cells): void => {
      for (const name in within) {
        const [column, cell] = [this.columnOf(prefix + name), within[name]];
        if (column.condition && asked.has(column.condition))
          throw new UsageError(
            `The file has two columns ${column.condition.name}, which --where names. Rename one.`,
          );
        if (column.condition) asked.set(column.condition, cell);
        if (column.isIgnored) continue;
        // As from `select *, valid_to as expires_at`. That time is stored, so it leaves no doubt.
        if (cell === cells.expires_at && [PAST, FUTURE].includes(this.read(column, cell).label)) continue;
        if (column.sign || soundsDead(cell) || isAfter(this.tomorrow, cell))
          readings.push(this.read(column, cell));
        else if (isNested(cell)) visit(`${column.name}.`, cell);
      }
    };
    visit('', others);

    let isWanted = true;
    let isDead = readings.some(({ verdict }) => verdict === 'dead');
    for (const condition of this.conditions.values()) {
      const cell = condition.ours === undefined ? asked.get(condition) : cells[condition.ours];
      const value = textOf(cell);
      if (cell !== undefined) condition.isFound = true;
      if (condition.values.has(value)) condition.unmatched.delete(value);
      else {
        isWanted = false;
        // To choose by a state is to say that the other states are dead.
        if (condition.column?.sign && !condition.column.isIgnored) isDead = true;
      }
    }

    const isOpen = isWanted && !isDead;
    this.rows.all++;
    this.rows.wanted += Number(isWanted);
    this.rows.notDead += Number(isOpen);
    let isUnsure = false;
    for (const { column, label, verdict } of readings) {
      if (!isOpen && !column.condition) continue;
      const isSecret = label === cells.secret || label === cells.token;
      count(column.counts, isSecret ? UNKNOWN : label);
      if (column.condition) continue;
      column.verdicts[verdict]++;
      isUnsure ||= verdict === 'unsure';
    }
    return { isWanted, state: isDead ? 'dead' : isUnsure ? 'unsure' : 'live' };
  }

  /** After the last row. A typo in a flag must not pass for a choice. */
  checkFlags(): void {
    if (this.rows.all === 0) return;
    const names = new Set([...this.columns.keys()].map(loosely));
    const missing = this.flags.ignore?.find((name) => !names.has(loosely(name)));
    if (missing !== undefined)
      throw new UsageError(`The file has no column ${missing}, which --ignore names.`);
    for (const { name, isFound, unmatched, column } of this.conditions.values()) {
      if (!isFound) throw new UsageError(`The file has no column ${name}, which --where names.`);
      if (unmatched.size === 0) continue;
      const values = column?.sign && column.counts.size > 0 ? ` It has ${listed(column.counts)}.` : '';
      throw new UsageError(`--where gives a value that the column ${name} has in no row.${values}`);
    }
    if (this.rows.wanted === 0) throw new UsageError('No row has all the values that --where gives.');
  }

  /** After the last row: a sentence or two on each column that may hide dead rows. */
  doubts(): string[] {
    return [...this.columns.values()].flatMap(({ name, sign, isIgnored, condition, counts, verdicts }) => {
      if (isIgnored || condition) return [];
      const { live, unsure, nothing } = verdicts;
      // Where some rows say that they are live, one that does not say so is in doubt.
      const isComplete = live === this.rows.notDead || (live === 0 && !sign?.mustBeFilled);
      if (unsure === 0 && isComplete) return [];
      const uncounted = this.rows.notDead - live - unsure - nothing;
      if (uncounted > 0) count(counts, sign ? EMPTY : UNKNOWN, uncounted);
      const word = shellQuote(name.slice(0, 40));
      return [
        `The column ${name.slice(0, 40)} may tell which rows are live. It has ${listed(counts)}.` +
          (sign?.advice ? ` ${sign.advice}` : ''),
        `  Take only the live rows with --where ${word}=VALUE, or give --ignore ${word} if all of these are live. ` +
          `If it is one of ours, map it: --column ${this.kind.optional.includes('expires_at') ? 'expires_at' : 'OURS'}=${word}`,
      ];
    });
  }

  private columnOf(name: string): Column {
    let column = this.columns.get(name);
    if (column) return column;
    const condition = this.conditions.get(loosely(name));
    column = {
      name,
      sign: signOf(name, this.kind.signs),
      isIgnored: this.ignored.has(loosely(name)),
      condition,
      readings: new Map(),
      counts: new Map(),
      verdicts: { live: 0, dead: 0, unsure: 0, nothing: 0 },
    };
    if (condition) condition.column = column;
    this.columns.set(name, column);
    return column;
  }

  private read(column: Column, cell: unknown): Reading {
    let reading = column.readings.get(cell);
    if (reading) return reading;
    const value = valueOf(cell, this.now);
    const mayShow = isShowable(value) && !HOLDS_SECRETS.test(column.name);
    reading =
      value === ''
        ? { column, label: EMPTY, verdict: 'nothing' }
        : { column, label: mayShow ? value : UNKNOWN, verdict: column.sign?.read(value) ?? 'unsure' };
    if (column.readings.size < MAX_READINGS) column.readings.set(cell, reading);
    return reading;
  }
}
