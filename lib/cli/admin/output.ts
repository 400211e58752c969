// Tables for people, JSON for programs, and questions.
import { createInterface } from 'node:readline';
import type { Page, PageOptions } from '../../provider/paging';
import { drained, print, printable, tell, terminal, UsageError } from '../terminal';
import type { AdminFlags } from './app';

export type Columns<Item> = Readonly<Record<string, (item: Item) => string>>;

export interface ListFlags extends AdminFlags {
  limit?: string;
  after?: string;
}

const PAGE_SIZE = 1000;

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export const timeOf = (time: number | null | undefined): string =>
  time === null || time === undefined ? '' : new Date(time).toISOString().replace(/\.\d+Z$/, 'Z');

export function metadataIn({ metadata }: { metadata?: string }): Record<string, unknown> | undefined {
  try {
    return metadata === undefined ? undefined : (JSON.parse(metadata || '{}') as Record<string, unknown>);
  } catch {
    throw new UsageError(`--metadata takes a JSON object, such as '{"plan":"gold"}'.`);
  }
}

export const metadataCell = ({ metadata }: { metadata: object }): string =>
  JSON.stringify(metadata).replace(/^\{\}$/, '');

/** JSON.stringify() does not escape DEL and the C1 controls, which could steer a terminal. */
const jsonOf = (value: unknown): string =>
  JSON.stringify(value).replace(
    /\p{Cc}/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

export function show({ json }: AdminFlags, value: object, ...lines: string[]): void {
  if (json) print(jsonOf(value));
  else lines.forEach(print);
}

/** One record, with a line for each field that is not empty. */
export function linesOf(fields: Readonly<Record<string, string | undefined>>): string[] {
  const filled = Object.entries(fields).filter(([, text]) => text);
  const width = Math.max(...filled.map(([name]) => name.length));
  return filled.map(([name, text = '']) => `${name.padEnd(width)}  ${text}`);
}

async function* pagesOf<Item>(
  read: (range: PageOptions) => Promise<Page<Item>>,
  flags: ListFlags,
): AsyncGenerator<Item[]> {
  if (flags.limit !== undefined && !/^[1-9]\d*$/.test(flags.limit))
    throw new UsageError('--limit takes a whole number above 0.');
  let { after } = flags;
  let wanted = Number(flags.limit ?? Infinity);
  do {
    const { items, next } = await read({ after, limit: Math.min(wanted, PAGE_SIZE) });
    yield items;
    await drained();
    wanted -= items.length;
    after = next;
  } while (after !== undefined && wanted > 0);
  if (after !== undefined) tell(`There is more. Go on with --after ${after}`);
}

/** Prints each page as it comes, so that a list of any length fits in memory. */
export async function showList<Item>(
  flags: ListFlags,
  columns: Columns<Item>,
  read: (range: PageOptions) => Promise<Page<Item>>,
): Promise<void> {
  const pages = pagesOf(read, flags);
  await (flags.json ? showArray(pages) : showTable(pages, columns));
}

async function showArray(pages: AsyncIterable<unknown[]>): Promise<void> {
  // Each line is printed only when the next is known, since the last one must not end in a comma.
  let previousLine: string | undefined;
  for await (const items of pages) {
    for (const item of items) {
      print(previousLine === undefined ? '[' : `${previousLine},`);
      previousLine = `  ${jsonOf(item)}`;
    }
  }
  (previousLine === undefined ? ['[]'] : [previousLine, ']']).forEach(print);
}

async function showTable<Item>(pages: AsyncIterable<Item[]>, columns: Columns<Item>): Promise<void> {
  let heading = [Object.keys(columns).map((name) => name.toUpperCase())];
  const widths: number[] = [];
  for await (const items of pages) {
    const cells = items.map((item) => Object.values(columns).map((cellOf) => printable(cellOf(item) || '-')));
    const rows = [...heading, ...cells];
    heading = [];
    for (const row of rows)
      row.forEach((cell, index) => (widths[index] = Math.max(widths[index] ?? 0, cell.length)));
    for (const row of rows)
      print(
        row
          .map((cell, index) => cell.padEnd(widths[index] ?? 0))
          .join('  ')
          .trimEnd(),
      );
  }
}

/** Throws unless the operator agrees. */
export async function confirm({ yes }: AdminFlags, question: string): Promise<void> {
  if (yes) return;
  tell(`${question} [y/N]`);
  for await (const line of createInterface({ input: terminal().stdin })) {
    if (/^\s*y(?:es)?\s*$/i.test(line)) return;
    throw new Error('Nothing was changed.');
  }
  throw new Error('Nothing was changed, since no answer came. Give --yes to go on without being asked.');
}
