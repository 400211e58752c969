import { setImmediate as letOthersRun } from 'node:timers/promises';
import type { PageRange } from '../stores/contracts';
import { aString, rule } from '../support/options';

export interface PageOptions {
  /** The `next` of the page before. */
  after?: string | undefined;
  /** At most 10,000. Default: 100. */
  limit?: number | undefined;
}

export interface Page<T> {
  items: T[];
  /** Undefined on the last page. */
  next: string | undefined;
}

const MAX_PAGE = 10_000;
const MAX_READ_SIZE = 500;

export const PAGE_RULES = {
  after: aString,
  limit: rule(
    `a whole number from 1 to ${MAX_PAGE}`,
    (value) => Number.isInteger(value) && Number(value) >= 1 && Number(value) <= MAX_PAGE,
  ),
};

export interface Source<Item> {
  page(range: PageRange): Promise<Item[]>;
  idOf(record: Item): string;
  keeps(record: Item): boolean;
}

/** Yields the records of each page that pass `source.keeps`. The pages grow, because few records may pass. */
export async function* allPagesOf<Item>(
  source: Source<Item>,
  firstSize: number,
  start = '',
): AsyncGenerator<Item[]> {
  for (let [after, size] = [start, firstSize]; ; size = Math.max(size, Math.min(size * 2, MAX_READ_SIZE))) {
    const records = await source.page({ after, limit: size });
    // A store may return fewer than it was asked for.
    if (records.length === 0) return;
    yield records.filter((record) => source.keeps(record));
    if (source.idOf(records.at(-1) as Item) === after)
      throw new Error("The store's page() does not go on after its cursor.");
    after = source.idOf(records.at(-1) as Item);
    await letOthersRun();
  }
}

/** Reads until the page is full, and one record further, to know whether there is another. */
export async function readPage<Item>(source: Source<Item>, options: PageOptions): Promise<Page<Item>> {
  const { limit = 100 } = options;
  const kept: Item[] = [];
  for await (const records of allPagesOf(source, Math.min(limit + 1, 2 * MAX_READ_SIZE + 1), options.after))
    if (kept.push(...records) > limit) break;
  const items = kept.slice(0, limit);
  return { items, next: kept.length > limit ? source.idOf(items.at(-1) as Item) : undefined };
}
