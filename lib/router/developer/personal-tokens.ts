// An owner's tokens for their own account, which need no dialog.
import type { Context } from '../../provider/context';
import { withoutCredentials, type Grant } from '../../provider/grants/grant';
import { liveGrants } from '../../provider/grants/revocation';
import type { GrantOwner } from '../../provider/internals';
import { allPagesOf } from '../../provider/paging';
import { createKeyedQueue } from '../../support/keyed-queue';

/** The most personal tokens that one owner may have for one consumer. */
export const MAX_TOKENS = 20;

const inTurn = createKeyedQueue();

export class TooManyTokens extends Error {}

/** A grant whose origin was not recorded may be one of them, and is listed too. */
export async function personalTokensOf(context: Context, owner: GrantOwner): Promise<Grant[]> {
  const found: Grant[] = [];
  const source = await liveGrants(context, { ...owner, origin: 'personal' }, {});
  for await (const records of allPagesOf(source, 100))
    found.push(...records.filter(({ origin = 'personal' }) => origin === 'personal').map(withoutCredentials));
  return found.sort((a, b) => a.createdAt - b.createdAt);
}

export const withinTokenLimit = <Issued>(
  context: Context,
  owner: GrantOwner,
  issue: () => Promise<Issued>,
): Promise<Issued> =>
  inTurn(owner.userId, async () => {
    if ((await personalTokensOf(context, owner)).length >= MAX_TOKENS) throw new TooManyTokens();
    return issue();
  });
