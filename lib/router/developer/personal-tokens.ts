// An owner's tokens for their own account, which need no dialog.
import type { Context } from '../../provider/context';
import { withoutCredentials, type Grant } from '../../provider/grants/grant';
import { liveGrants } from '../../provider/grants/revocation';
import { readPage } from '../../provider/records/paging';
import type { GrantRecord, Holder } from '../../provider/internals';

/** The first hundred. A grant whose origin was not recorded may be one of them, and is listed too. */
export async function personalTokensOf(context: Context, holder: Holder): Promise<Grant[]> {
  const live = await liveGrants(context, holder, {});
  const { items } = await readPage<GrantRecord>(
    { ...live, keeps: (grant) => live.keeps(grant) && (grant.origin ?? 'personal') === 'personal' },
    {},
  );
  return items.map(withoutCredentials).sort((a, b) => a.createdAt - b.createdAt);
}
