// What a copy keeps of the record of use.
import type { ConsumerRecord, Internals } from '../../../provider/internals';
import { tell } from '../../terminal';
import { messageOf } from '../app';

type Times = Pick<ConsumerRecord, 'lastUsedAt' | 'watchedSince'>;

/** The members that a record's copy gets. */
export type UseOf = (record: Times) => Times;

/** When the store began to record, or else why it does not. */
async function sinceOf({ store }: Internals): Promise<number | string> {
  if (!store.consumers.usage || !store.grants.usage) return 'It has no `usage`.';
  return store.grants.usage.since().catch(messageOf);
}

export async function carriedUse(source: Internals, target: Internals): Promise<UseOf> {
  const [since, targetSince] = [await sinceOf(source), await sinceOf(target)];
  if (typeof targetSince === 'string') {
    if (typeof since === 'number')
      tell(
        `The times of last use are not copied, since the target records none. ${targetSince.replaceAll('\n', ' ')}`,
      );
    return () => ({});
  }
  // What the source has not watched must not count as unused.
  if (typeof since === 'string') return () => ({ watchedSince: source.now() });
  return (record) => ({
    lastUsedAt: record.lastUsedAt ?? undefined,
    watchedSince: record.watchedSince ?? since,
  });
}
