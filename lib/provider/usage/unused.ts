// Which records have not been used since some time. One of which that is not known does not count.
import {
  isUnused,
  type ConsumerRecord,
  type Disuse,
  type GrantRecord,
  type Usage,
} from '../../stores/contracts';
import type { Context } from '../context';
import { USE_LAG_MS } from './recorder';

export function unusedCriteria({ now }: Context, unusedSince: Date | number | undefined): Disuse | undefined {
  if (unusedSince === undefined) return undefined;
  const time = Number(unusedSince);
  // A sum in place of a difference would match everything.
  if (time > now()) throw new TypeError('unusedSince must not be in the future.');
  return { watchedFrom: time, notUsedAfter: time - USE_LAG_MS };
}

export async function unusedTest(
  context: Context,
  usage: Usage,
  unusedSince: Date | number | undefined,
): Promise<(record: ConsumerRecord | GrantRecord) => boolean> {
  const disuse = unusedCriteria(context, unusedSince);
  if (!disuse) return () => true;
  const since = await usage.since();
  return (record) => isUnused(record, disuse, since);
}
