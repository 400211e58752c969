// Which records have not been used since some time. One of which that is not known does not count.
import type { ConsumerRecord, Usage } from '../../stores/contracts';
import type { Context } from '../context';
import { USE_LAG_MS } from '../usage';

type Times = Pick<ConsumerRecord, 'createdAt' | 'lastUsedAt' | 'watchedSince'>;

/** From when every use of the record is known. `since` is its store's. */
const watchStartOf = ({ createdAt, watchedSince }: Times, since: number): number =>
  Math.max(createdAt, watchedSince ?? since);

export async function unusedTest(
  { now }: Context,
  usage: Usage,
  unusedSince: Date | number | undefined,
): Promise<(record: Times) => boolean> {
  if (unusedSince === undefined) return () => true;
  const time = Number(unusedSince);
  // A sum in place of a difference would match everything.
  if (time > now()) throw new TypeError('unusedSince must not be in the future.');
  const since = await usage.since();
  return (record) =>
    watchStartOf(record, since) <= time && (record.lastUsedAt ?? -Infinity) + USE_LAG_MS <= time;
}
