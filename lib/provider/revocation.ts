import type { GrantFilter } from '../stores/contracts';
import { aString, checkOptions } from '../support/options';
import type { Context } from './context';
import { about, type Revoker } from './events';

/** A member that turns out undefined would widen the filter, to another user's grants. */
export function checkFilter(filter: GrantFilter): GrantFilter {
  checkOptions('The filter', filter, { id: aString, userId: aString, consumerKey: aString });
  const values = Object.values(filter);
  if (values.length === 0 || values.includes(undefined)) {
    throw new TypeError('The filter needs id, userId or consumerKey, and none of them may be undefined.');
  }
  return filter;
}

/** Takes approvals that are not yet exchanged as well. */
export async function revoke({ store, events }: Context, filter: GrantFilter, by: Revoker): Promise<number> {
  const removed = await store.grants.remove(checkFilter(filter));
  const granted = removed.filter(({ stage }) => stage === 'active' || stage === 'approved');
  for (const grant of granted) events.emit('revoked', { ...about(grant), by });
  return granted.length;
}
