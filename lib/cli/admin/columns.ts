// Which of a file's columns are ours: by --column, else by our name, else by a name that is usual elsewhere.
import { tell, UsageError } from '../terminal';
import type { Kind } from './kinds';
import { signOf } from './states';
import { openTable, type Layout, type Reading } from './table-file';

export interface ColumnFlags {
  column?: string[];
  ignore?: string[];
}

const MAX_NOTES = 50;

export const loosely = (name: string): string => name.toLowerCase().replace(/[^\p{L}\d]|s\s*$/gu, '');

function mappingsIn(flags: readonly string[], ours: readonly string[]): Map<string, string> {
  const mapped = new Map<string, string>();
  for (const flag of flags) {
    const [, left = '', right = ''] = /^([^=]*)=(.+)$/s.exec(flag) ?? [];
    const column = ours.find((name) => loosely(name) === loosely(left));
    if (!column) throw new UsageError(`--column takes OURS=YOURS, where OURS is one of ${ours.join(', ')}.`);
    mapped.set(column, right);
  }
  return mapped;
}

/** The columns that the first row has. None if the file needs other names to be read at all. */
async function columnsFound(path: string, layout: Layout, reading: Reading): Promise<string[]> {
  try {
    for await (const rows of await openTable(path, layout, { ...reading, backslashes: 'text' }))
      for (const row of rows) if ('cells' in row) return Object.keys(row.cells);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
  }
  return [];
}

export async function layoutOf(kind: Kind, path: string, flags: ColumnFlags & Reading): Promise<Layout> {
  const ours = [...kind.required, ...kind.optional];
  const mapped = mappingsIn(flags.column ?? [], ours);
  const ignored = new Set(flags.ignore?.map(loosely));
  const unmapped = ours.filter((column) => !mapped.has(column));
  const columns = new Map(unmapped.map((column) => [loosely(column), column]));
  for (const [column, name] of mapped) columns.set(loosely(name), column);
  for (const name of ignored) columns.delete(name);
  const plain: Layout = {
    // If a mapping had a typo, its column would fall back to a default in silence.
    required: [...new Set([...kind.required, ...mapped.keys()])],
    columnFor: (name) => columns.get(loosely(name)),
    ignore: () => undefined,
  };

  const found = await columnsFound(path, plain, flags);
  const usual = new Map<string, string>();
  for (const column of unmapped.filter((name) => !found.includes(name)))
    for (const name of kind.usualNames[column] ?? []) usual.set(loosely(name), column);

  const noted = new Set<string>();
  function note(name: string, fate: () => string): void {
    if (noted.has(name) || noted.size >= MAX_NOTES) return;
    noted.add(name);
    tell(`The column ${name.slice(0, 40)} is ${fate()}.`);
  }
  return {
    required: plain.required,
    columnFor(name) {
      const key = loosely(name);
      if (columns.has(key) || ignored.has(key)) return columns.get(key);
      const column = usual.get(key);
      if (column) note(name, () => `read as ${column}`);
      return column;
    },
    ignore: (name) =>
      note(name, () =>
        signOf(name, kind.signs) && !ignored.has(loosely(name)) ? 'only checked for dead rows' : 'left out',
      ),
  };
}
