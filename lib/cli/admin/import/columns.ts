// Maps a file's columns to ours. A column that is neither ours nor named by a flag stops the import.
import { tell, UsageError } from '../../terminal';
import { textOf } from './cells';
import { ColumnStats } from './column-stats';
import type { RecordType } from './record-types';
import { unwrapMongoValue } from './mongo-values';
import { MAX_COLUMNS, type RowValues } from './row';

export interface ColumnFlags {
  column?: string[];
  where?: string[];
  ignore?: string[];
}

export interface Header {
  /** Our name for each of the file's columns, or undefined if it is not one of ours. */
  readonly columns: readonly (string | undefined)[];
  read(cells: readonly unknown[]): RowValues;
}

/** The values that --where allows in one column, and whether a row has had each. */
interface Condition {
  readonly name: string;
  readonly values: Map<string, boolean>;
  readonly stats: ColumnStats;
}

const normalizeName = (name: string): string => name.toLowerCase().replace(/[^\p{L}\d]|s\s*$/gu, '');

/** For `a.b.c`, returns the normalized forms of `a`, `a.b` and `a.b.c`. */
const withParents = (name: string): string[] =>
  name.split('.').map((_, index, parts) => normalizeName(parts.slice(0, index + 1).join('.')));

/** Guesses from the end of a column's name whether true means that the row works or that it does not. */
function stateIn(name: string): 'enabled' | 'disabled' | undefined {
  const words = name.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, '_');
  if (/(?:disabled|revoked|deleted|(?<![a-z])(?:in|not?.?)(?:active|enabled))$/i.test(words))
    return 'disabled';
  return /(?:enabled|active)$/i.test(words) ? 'enabled' : undefined;
}

function checkNotInverted(own: string, yours: string, ours: readonly string[]): void {
  if (!stateIn(own) || !stateIn(yours) || stateIn(own) === stateIn(yours)) return;
  const alike = ours.find((name) => stateIn(name) === stateIn(yours));
  const advice = alike ? `Give --column ${alike}=${yours}.` : 'Take the live rows with --where.';
  throw new UsageError(`--column ${own}=${yours} would invert the state of each row. ${advice}`);
}

export class Columns {
  /** Includes the columns that --column maps. Otherwise a typo there would silently fall back to a default. */
  readonly required: readonly string[];
  /** For each of our columns, the names that it may have in the file, with the best first. */
  private readonly candidates = new Map<string, string[]>();
  private readonly conditions = new Map<string, Condition>();
  private readonly ignored: Set<string>;
  /** The columns that a flag names but that no header has had so far, each with its error message. */
  private readonly missingColumns = new Map<string, string>();
  private readonly reportedNames = new Set<string>();

  constructor(recordType: RecordType, { column = [], where = [], ignore = [] }: ColumnFlags) {
    const ours = [...recordType.required, ...recordType.optional];
    const expect = (name: string, flag: string): string => {
      this.missingColumns.set(normalizeName(name), `The file has no column ${name}, which ${flag} names.`);
      return normalizeName(name);
    };
    const mapped = new Map<string, string>();
    for (const flag of column) {
      const [, left = '', right = ''] = /^([^=]*)=(.+)$/s.exec(flag) ?? [];
      const own = ours.find((name) => normalizeName(name) === normalizeName(left));
      if (!own) throw new UsageError(`--column takes OURS=YOURS, where OURS is one of ${ours.join(', ')}.`);
      if (mapped.has(own) || [...mapped.values()].includes(normalizeName(right)))
        throw new UsageError(
          `--column names ${mapped.has(own) ? own : right} twice. Give each column one meaning.`,
        );
      checkNotInverted(own, right, ours);
      mapped.set(own, expect(right, '--column'));
    }
    for (const flag of where) {
      const [, name, value] = /^([^=]*[^=!<>])=(.*)$/s.exec(flag) ?? [];
      if (name === undefined) throw new UsageError('--where takes COLUMN=VALUE.');
      const condition = this.conditions.get(normalizeName(name)) ?? {
        name,
        values: new Map(),
        stats: new ColumnStats(name),
      };
      this.conditions.set(expect(name, '--where'), condition);
      condition.values.set(textOf(value), false);
    }
    this.ignored = new Set(ignore.map((name) => expect(name, '--ignore')));

    const taken = new Set([...this.ignored, ...mapped.values()]);
    for (const own of ours) {
      const usual = [own, ...(recordType.usualNames[own] ?? [])]
        .map(normalizeName)
        .filter((name) => !taken.has(name));
      this.candidates.set(own, mapped.has(own) ? [mapped.get(own) as string] : usual);
    }
    this.required = [...new Set([...recordType.required, ...mapped.keys()])];
  }

  /** Whether a name may be one of ours, whatever else the file has. */
  mayBeOurs(name: string): boolean {
    const loose = normalizeName(name);
    return [...this.candidates.values()].some((names) => names.includes(loose));
  }

  /** Returns our name for each of the file's columns, or undefined if it is not one of ours. */
  oursFor(names: readonly string[]): (string | undefined)[] {
    const loose = names.map(normalizeName);
    const chosen = new Map(
      [...this.candidates].map(([own, all]) => [all.find((name) => loose.includes(name)), own]),
    );
    return loose.map((name) => chosen.get(name));
  }

  headerOf(written: readonly string[]): Header {
    if (written.length > MAX_COLUMNS)
      throw new UsageError(`A row has more than ${MAX_COLUMNS} columns or fields.`);
    const names = written.map((name, index) => name || `#${index + 1}`);
    const columns = this.oursFor(names);
    const twice = columns.find((own, index) => own && columns.indexOf(own) < index);
    if (twice) throw new UsageError(`The file has two columns for ${twice}. Rename one.`);

    const places = new Map<Condition, number>();
    const unknownIndexes: number[] = [];
    for (const [index, name] of names.entries()) {
      const [own, paths] = [columns[index], withParents(name)];
      const condition =
        this.conditions.get(normalizeName(name)) ??
        (own === undefined ? undefined : this.conditions.get(normalizeName(own)));
      for (const path of [...paths, normalizeName(condition?.name ?? name)]) this.missingColumns.delete(path);
      if (condition && places.has(condition))
        throw new UsageError(`The file has two columns ${condition.name}, which --where names. Rename one.`);
      if (condition) places.set(condition, index);
      if (own) this.reportMapping(name, own);
      else if (!condition && !paths.some((path) => this.ignored.has(path))) unknownIndexes.push(index);
    }

    const conditions = [...this.conditions.values()];
    return {
      columns,
      read(given) {
        const cells: Record<string, unknown> = {};
        for (const [index, own] of columns.entries()) if (own) cells[own] = unwrapMongoValue(given[index]);
        const met = conditions.filter((condition) =>
          meets(condition, unwrapMongoValue(given[places.get(condition) ?? -1]), cells),
        );
        // A separator at the end of each line makes a column with no name and no values.
        const filled = unknownIndexes.filter((index) => written[index] || given[index]);
        const unknownColumns = filled.map(
          (index) => [names[index] as string, unwrapMongoValue(given[index])] as const,
        );
        return { cells, isWanted: met.length === conditions.length, unknownColumns };
      },
    };
  }

  /**
   * Call this after the last row. It fails if a flag names a column or value that the file lacks, which is likely a
   * typo.
   */
  checkFlags(): void {
    for (const fault of this.missingColumns.values()) throw new UsageError(fault);
    for (const { name, values, stats } of this.conditions.values())
      if ([...values.values()].includes(false))
        throw new UsageError(
          `--where gives a value that the column ${name} has in no row. It has ${stats.describe()}.`,
        );
  }

  private reportMapping(name: string, own: string): void {
    if (normalizeName(name) === normalizeName(own) || this.reportedNames.has(normalizeName(name))) return;
    this.reportedNames.add(normalizeName(name));
    tell(`The column ${name.slice(0, 60)} is read as ${own}.`);
  }
}

function meets({ values, stats }: Condition, cell: unknown, cells: RowValues['cells']): boolean {
  stats.add(cell, cells);
  const isMet = values.has(textOf(cell));
  if (isMet) values.set(textOf(cell), true);
  return isMet;
}
