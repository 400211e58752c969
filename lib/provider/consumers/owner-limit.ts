// The limit on one owner's consumers, with a store that has no transactions.
import type { ConsumerRecord, ConsumerStore } from '../../stores/contracts';
import { createKeyedQueue } from '../../support/keyed-queue';
import { InvalidConsumerError } from './details';
import type { Context } from '../context';

const inTurn = createKeyedQueue();

async function checkCount(
  consumers: ConsumerStore,
  ownerId: string,
  limit: number,
  toCome: number,
): Promise<void> {
  if ((await consumers.list(ownerId)).length + toCome <= limit) return;
  throw new InvalidConsumerError({ ownerId: `One owner may have no more consumers than ${limit}.` });
}

/**
 * Returns false if the key is taken. Processes that race for an owner's last place may all be refused, but the limit
 * is never exceeded.
 */
export function insertWithinLimit(context: Context, record: ConsumerRecord): Promise<boolean> {
  const { store, maxConsumersPerOwner: limit } = context;
  const { ownerId } = record;
  if (limit === undefined || ownerId === null) return store.consumers.insert(record);
  return inTurn(ownerId, async () => {
    await checkCount(store.consumers, ownerId, limit, 1);
    if (!(await store.consumers.insert(record))) return false;
    try {
      await checkCount(store.consumers, ownerId, limit, 0);
    } catch (error) {
      await store.consumers.remove(record.key);
      throw error;
    }
    return true;
  });
}
