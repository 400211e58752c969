import { digestOf } from '../../protocol/secrets';
import { pagesToRemove, REMOVALS_AT_ONCE, removeEach } from '../../stores/bulk';
import {
  isLive,
  type GrantFilter,
  type GrantRecord,
  type GrantSelection,
  type RemovedGrant,
} from '../../stores/contracts';
import { aString, checkOptions, rule } from '../../support/options';
import type { Context } from '../context';
import { grantEventFields, type Revoker } from '../events';
import { noteUses } from '../usage/app-uses';
import { noteRevoked } from '../tombstones';
import { allPagesOf, type Source } from '../paging';
import { A_REAL_TIME } from '../../support/times';
import { unusedCriteria, unusedTest } from '../usage/unused';
import { whileRevoking } from './revocations-under-way';

/** A grant matches if it has every property that is given. */
export type GrantQuery = Omit<GrantFilter, 'tenantId'> & {
  /** With a `userId`, null matches the grants that have no tenant. */
  readonly tenantId?: string | null | undefined;
  readonly token?: string | undefined;
  /** Has an access token that is known not to have been used since this time, a Date or milliseconds. */
  readonly unusedSince?: Date | number | undefined;
};

/**
 * Returns the query as a store's filter, or undefined if nothing can match. A property that is undefined by mistake
 * is refused, because it would widen the filter to other users' grants.
 */
export async function filterFor(
  { store }: Context,
  query: GrantQuery,
  mayBeEmpty = false,
): Promise<GrantFilter | undefined> {
  checkOptions('The filter', query, {
    id: aString,
    userId: aString,
    consumerKey: aString,
    // Without a `userId`, a null that was read from a grant with no tenant would match the grants of all users.
    tenantId: rule(
      'a string, or null beside a userId',
      (id) => aString.accepts(id) || (id === null && 'userId' in query),
    ),
    token: aString,
    unusedSince: A_REAL_TIME,
  });
  const values: unknown[] = Object.values(query);
  if ((values.length === 0 && !mayBeEmpty) || values.includes(undefined)) {
    throw new TypeError(
      'The filter needs id, userId, consumerKey or tenantId, or a token or unusedSince, and none of them may be undefined.',
    );
  }
  const { token, tenantId, ...others } = query;
  delete others.unusedSince;
  const filter = typeof tenantId === 'string' ? { ...others, tenantId } : others;
  if (token === undefined) return filter;
  const grant = await store.grants.find(digestOf(token));
  return grant && (filter.id ?? grant.id) === grant.id ? { ...filter, id: grant.id } : undefined;
}

const wasGranted = ({ stage }: RemovedGrant): boolean => stage === 'active' || stage === 'approved';

const grantSource = (
  { store: { grants } }: Context,
  filter: GrantSelection,
  { tenantId }: GrantQuery,
): Source<GrantRecord> => ({
  page: (range) => grants.page(filter, range),
  idOf: ({ id }) => id,
  keeps: (record) => tenantId === undefined || (record.tenantId ?? null) === tenantId,
});

export async function liveGrants(
  context: Context,
  filter: GrantSelection,
  query: GrantQuery,
): Promise<Source<GrantRecord>> {
  const isUnused = await unusedTest(context, context.store.grants.usage, query.unusedSince);
  const liveAt = context.now();
  const unused = unusedCriteria(context, query.unusedSince);
  const source = grantSource(context, { ...filter, liveAt, unused }, query);
  return {
    ...source,
    keeps: (record) => source.keeps(record) && isLive(record, liveAt) && isUnused(record),
  };
}

/** Also revokes approvals that have not been exchanged yet, unless the query has `unusedSince`. */
export async function revoke(context: Context, query: GrantQuery, by: Revoker): Promise<number> {
  const filter = await filterFor(context, query);
  if (!filter) return 0;
  const source =
    query.unusedSince === undefined
      ? grantSource(context, filter, query)
      : await liveGrants(context, filter, query);
  const takesAll = query.unusedSince === undefined && query.tenantId !== null;
  const drained = takesAll ? pagesToRemove(context.store.grants, filter) : undefined;
  let count = 0;

  /** Each page is removed as soon as it is read, so that a use in the meantime is not missed. */
  async function removeAll(): Promise<void> {
    for await (const records of drained ?? allPagesOf(source, REMOVALS_AT_ONCE)) {
      // The consumer may keep other grants of this user, so the page of apps still needs the last use.
      if (filter?.id !== undefined) await noteUses(context, records);
      await noteRevoked(context, records.filter(wasGranted), by);
      const tenants = new Map(records.map(({ id, tenantId }) => [id, tenantId]));
      for await (const removed of removeEach(context.store.grants, [...tenants.keys()])) {
        for (const grant of removed.filter(wasGranted)) {
          count++;
          context.events.emit('revoked', {
            ...grantEventFields({ ...grant, tenantId: tenants.get(grant.id) }),
            by,
          });
        }
      }
    }
  }

  try {
    // A grant that a skipped dialog makes has an id of its own and has just been made, so neither `id` nor
    // `unusedSince` can match it.
    const mayMatchNewGrants = filter.id === undefined && query.unusedSince === undefined;
    await (mayMatchNewGrants ? whileRevoking(context, query, removeAll) : removeAll());
  } catch (cause) {
    if (count === 0) throw cause;
    throw new Error(`${count} grants were revoked, and then it failed. Do it again. ${String(cause)}`, {
      cause,
    });
  }
  return count;
}
