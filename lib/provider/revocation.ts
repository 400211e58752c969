import { digestOf } from '../protocol/secrets';
import type { GrantFilter } from '../stores/contracts';
import { aString, checkOptions } from '../support/options';
import type { Context } from './context';
import { about, type Revoker } from './events';

/** A grant matches if it has every member that is given. */
export type GrantQuery = GrantFilter & { readonly token?: string | undefined };

/**
 * The query as a store takes it; undefined if nothing can match. A member that turns out undefined would widen
 * it, to another user's grants.
 */
export async function filterFor(
  { store }: Context,
  query: GrantQuery,
  mayBeEmpty = false,
): Promise<GrantFilter | undefined> {
  checkOptions('The filter', query, { id: aString, userId: aString, consumerKey: aString, token: aString });
  const values = Object.values(query);
  if ((values.length === 0 && !mayBeEmpty) || values.includes(undefined)) {
    throw new TypeError(
      'The filter needs id, userId or consumerKey, or a token, and none of them may be undefined.',
    );
  }
  const { token, ...filter } = query;
  if (token === undefined) return filter;
  const grant = await store.grants.find(digestOf(token));
  return grant && (filter.id ?? grant.id) === grant.id ? { ...filter, id: grant.id } : undefined;
}

const GRANTS_AT_ONCE = 500;

/** Takes approvals that are not yet exchanged as well. */
export async function revoke(context: Context, query: GrantQuery, by: Revoker): Promise<number> {
  const filter = await filterFor(context, query);
  let count = 0;
  while (filter) {
    let removed;
    try {
      removed = await context.store.grants.remove(filter, { limit: GRANTS_AT_ONCE });
    } catch (cause) {
      if (count === 0) throw cause;
      throw new Error(`${count} grants were revoked, and then it failed. Do it again. ${String(cause)}`, {
        cause,
      });
    }
    const granted = removed.filter(({ stage }) => stage === 'active' || stage === 'approved');
    for (const grant of granted) context.events.emit('revoked', { ...about(grant), by });
    count += granted.length;
    if (removed.length !== GRANTS_AT_ONCE) break;
  }
  return count;
}
