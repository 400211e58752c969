// Sends the calls of one turn of the event loop together. A batch leaves only after all of its calls were made,
// so no call is answered by a query that began before it.
import { setImmediate } from 'node:timers';
import { inPieces } from '../../support/pieces';
import type { Nonce, Row } from './database';

const MAX_BATCH = 250;

interface Call<Item, Result> {
  readonly item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/** `send` gives a result for each item, in order. If `isAboutItem` says so of its error, each is sent alone. */
function batched<Item, Result>(
  send: (items: Item[]) => Promise<Result[]>,
  isAboutItem: (error: unknown) => boolean = () => false,
): (item: Item) => Promise<Result> {
  let waiting: Call<Item, Result>[] = [];

  async function dispatch(calls: Call<Item, Result>[]): Promise<void> {
    try {
      const results = await send(calls.map(({ item }) => item));
      for (const [index, call] of calls.entries()) call.resolve(results[index] as Result);
    } catch (error) {
      const isRetried = calls.length > 1 && isAboutItem(error);
      for (const call of calls) {
        if (isRetried) void dispatch([call]);
        else call.reject(error);
      }
    }
  }

  function flush(): void {
    const calls = waiting;
    waiting = [];
    for (const piece of inPieces(calls, MAX_BATCH)) void dispatch(piece);
  }

  return (item) =>
    new Promise((resolve, reject) => {
      if (waiting.push({ item, resolve, reject }) === 1) setImmediate(flush);
    });
}

/** `select` gives the rows whose `column` is one of the keys. */
export const batchedFind = (
  column: string,
  select: (keys: string[]) => Promise<Row[]>,
  isAboutKey?: (error: unknown) => boolean,
): ((key: string) => Promise<Row | undefined>) =>
  batched(async (keys: string[]) => {
    const rows = new Map((await select([...new Set(keys)])).map((row) => [row[column], row]));
    return keys.map((key) => rows.get(key));
  }, isAboutKey);

/** `insert` gives the digests that were new. It gets them sorted, so that two nodes lock rows in the same order. */
export const batchedClaim = (
  insert: (nonces: Nonce[]) => Promise<unknown[]>,
): ((nonce: Nonce) => Promise<boolean>) =>
  batched(async (nonces: Nonce[]) => {
    const distinct = [...new Map(nonces.toReversed().map((nonce) => [nonce.digest, nonce])).values()];
    const won = new Set(await insert(distinct.sort((a, b) => (a.digest < b.digest ? -1 : 1))));
    // Of equal nonces, the first takes the win.
    return nonces.map(({ digest }) => won.delete(digest));
  });
