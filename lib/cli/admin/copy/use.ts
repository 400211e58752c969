// What a copy keeps of the record of use.
import type { ConsumerRecord, Internals } from '../../../provider/internals';

type Times = Pick<ConsumerRecord, 'lastUsedAt' | 'watchedSince'>;

/** The members that a record's copy gets. */
export type UseOf = (record: Times) => Times;

export async function carriedUse({ store }: Internals): Promise<UseOf> {
  const since = await store.grants.usage.since();
  return (record) => ({
    lastUsedAt: record.lastUsedAt ?? undefined,
    watchedSince: record.watchedSince ?? since,
  });
}
