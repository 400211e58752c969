// Which records have not been used since some time. A record whose use was not recorded for that whole time does not
// count as unused.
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
  // A time in the future, as from adding days in place of subtracting them, would match everything.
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
