// Which of a file's columns are ours: by --column, else by our name, else by a name that is usual elsewhere.
import { tell, UsageError } from '../../terminal';
import { isCredential } from './cells';
import { findHeader } from './csv-dialect';
import { isJson, jsonReader } from './json-rows';
import type { Kind } from './kinds';
import type { Layout } from './row';
import { signOf } from './states';
import type { TextFile } from './text-file';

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

/** The names in the header, or in the first JSON object. */
async function namesIn(file: TextFile, layout: Layout): Promise<string[]> {
  if (!file.start.trim()) return [];
  if (!isJson(file)) return findHeader(file, layout).names;
  const objects = await jsonReader(file, { ...layout, columnFor: () => undefined }, 'text');
  for await (const rows of objects())
    for (const row of rows) if ('others' in row) return Object.keys(row.others);
  return [];
}

export async function layoutOf(kind: Kind, file: TextFile, flags: ColumnFlags): Promise<Layout> {
  const ours = [...kind.required, ...kind.optional];
  const mapped = mappingsIn(flags.column ?? [], ours);
  const ignored = new Set(flags.ignore?.map(loosely));
  const unmapped = ours.filter((column) => !mapped.has(column));
  const columns = new Map(unmapped.map((column) => [loosely(column), column]));
  for (const [column, name] of mapped) columns.set(loosely(name), column);
  for (const name of ignored) columns.delete(name);
  // If a mapping had a typo, its column would fall back to a default in silence.
  const required = [...new Set([...kind.required, ...mapped.keys()])];

  const usual = new Map<string, string>();
  for (const column of unmapped)
    for (const name of kind.usualNames[column] ?? [])
      if (!ignored.has(loosely(name))) usual.set(loosely(name), column);
  const columnFor = (name: string) => columns.get(loosely(name)) ?? usual.get(loosely(name));
  const names = await namesIn(file, { required, columnFor, ignore: () => undefined });
  const found = names.map((name) => columns.get(loosely(name)));
  for (const [name, column] of usual) {
    if (columns.has(name) || found.includes(column)) usual.delete(name);
    // Of two usual names the more usual is taken, but a credential is never guessed.
    else if (!isCredential(column) && names.map(loosely).includes(name)) found.push(column);
  }

  const noted = new Set<string>();
  function note(name: string, fate: () => string): void {
    if (noted.has(name) || noted.size >= MAX_NOTES) return;
    noted.add(name);
    tell(`The column ${name.slice(0, 40)} is ${fate()}.`);
  }
  return {
    required,
    columnFor(name) {
      const column = columnFor(name);
      if (usual.has(loosely(name))) note(name, () => `read as ${String(column)}`);
      return column;
    },
    ignore: (name) => {
      note(name, () =>
        signOf(name, kind.signs) && !ignored.has(loosely(name)) ? 'only checked for dead rows' : 'left out',
      );
    },
  };
}
