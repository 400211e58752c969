// Sends the calls of one turn of the event loop together. A batch leaves only after all of its calls were made,
// so no call is answered by a query that began before it.
import { setImmediate } from 'node:timers';
import DataLoader from 'dataloader';
import type { Nonce, Row } from './database';

const MAX_BATCH = 250;

/**
 * `send` returns a result for each item, in order. If it fails with an error for which `isAboutItem` is true, each
 * item is sent again alone.
 */
function batched<Item, Result>(
  send: (items: Item[]) => Promise<Result[]>,
  isAboutItem: (error: unknown) => boolean = () => false,
): (item: Item) => Promise<Result> {
  const alone = async (item: Item): Promise<Result> => (await send([item]))[0] as Result;
  const loader = new DataLoader<Item, Result>(
    (items) =>
      send([...items]).catch((error: unknown) => {
        if (items.length === 1 || !isAboutItem(error)) throw error;
        // DataLoader passes each of these promises on to its caller.
        return items.map(alone) as Result[];
      }),
    { cache: false, maxBatchSize: MAX_BATCH, batchScheduleFn: setImmediate },
  );
  return (item) => loader.load(item);
}

/** `select` returns the rows whose `column` is one of the keys. */
export const batchedFind = (
  column: string,
  select: (keys: string[]) => Promise<Row[]>,
  isAboutKey?: (error: unknown) => boolean,
): ((key: string) => Promise<Row | undefined>) =>
  batched(async (keys: string[]) => {
    const rows = new Map((await select([...new Set(keys)])).map((row) => [row[column], row]));
    return keys.map((key) => rows.get(key));
  }, isAboutKey);

/** `insert` returns the digests that were new. It gets them sorted, so that two nodes lock rows in the same order. */
export const batchedClaim = (
  insert: (nonces: Nonce[]) => Promise<unknown[]>,
): ((nonce: Nonce) => Promise<boolean>) =>
  batched(async (nonces: Nonce[]) => {
    const distinct = [...new Map(nonces.toReversed().map((nonce) => [nonce.digest, nonce])).values()];
    const won = new Set(await insert(distinct.sort((a, b) => (a.digest < b.digest ? -1 : 1))));
    // If a batch has the same nonce twice, only the first claim succeeds.
    return nonces.map(({ digest }) => won.delete(digest));
  });
