// What has been revoked or removed is noted, so that no import and no start-up code brings it back. A note is
// written before its record is deleted, and counts only while there is no record.
import { putNotes, REMOVALS_AT_ONCE, type GrantToRevoke } from '../stores/bulk';
import type { GrantRecord } from '../stores/contracts';
import type { Context } from './context';
import type { Revoker } from './events';
import { NOTE_ENDS, NOTES } from './notes';
import { allPagesOf, type Source } from './paging';
import { hasPassed } from '../support/times';

/** How a token that is no longer stored came to its end. A revocation by release 2.0.0 has only its `reason`. */
export interface TokenEnd {
  reason: 'revoked' | 'expired';
  at?: number;
  by?: Revoker;
  grantId?: string;
  consumerKey?: string;
}

/** It has no user's id, so that it can stay when the user leaves. */
const valueFor = ({ id, consumerKey }: GrantToRevoke, end: Partial<TokenEnd>): string =>
  JSON.stringify({ ...end, grantId: id, consumerKey });

/** Revoking a grant that has expired does not change why its token stopped working. */
const expiryOf = ({ expiresAt }: GrantToRevoke): TokenEnd => ({ reason: 'expired', at: expiresAt as number });

export async function noteRevoked(
  { store, now }: Context,
  grants: readonly GrantToRevoke[],
  by: Revoker,
): Promise<void> {
  const at = now();
  const notes = grants.map((grant) =>
    NOTES.revoked.noteOf(
      grant,
      valueFor(grant, hasPassed(grant.expiresAt, at) ? expiryOf(grant) : { at, by }),
      NOTE_ENDS.revoked(grant, at),
    ),
  );
  await putNotes(store.notes, notes);
}

/** Removes what has expired, and notes why those access tokens do not work any more. */
export async function prune({ store, now }: Pick<Context, 'store' | 'now'>): Promise<void> {
  const time = now();
  const expired: Source<GrantRecord> = {
    page: (range) => store.grants.page({ expiredAt: time }, range),
    idOf: ({ id }) => id,
    keeps: ({ stage, expiresAt }) => stage === 'active' && hasPassed(expiresAt, time),
  };
  for await (const grants of allPagesOf(expired, REMOVALS_AT_ONCE)) {
    const notes = grants.map((grant) => {
      const at = grant.expiresAt as number;
      return NOTES.expired.noteOf(grant, valueFor(grant, { at }), NOTE_ENDS.expired(at));
    });
    await putNotes(store.notes, notes);
  }
  await store.prune(time);
}

/** For a token that the store does not have. Undefined if nothing is known of it. */
export async function endOfToken({ store, now }: Context, tokenHash: string): Promise<TokenEnd | undefined> {
  const reasons = ['revoked', 'expired'] as const;
  const notes = await store.notes.find(reasons.map((reason) => NOTES[reason].idOf({ tokenHash })));
  for (const reason of reasons) {
    const note = notes.find(
      ({ id, expiresAt }) => id.startsWith(NOTES[reason].prefix) && !hasPassed(expiresAt, now()),
    );
    if (note) return { reason, ...(JSON.parse(note.value || '{}') as object) };
  }
  return undefined;
}

export async function revokedAmong(context: Context, tokenHashes: readonly string[]): Promise<Set<string>> {
  const values = await NOTES.revoked.read(
    context,
    tokenHashes.map((tokenHash) => ({ tokenHash })),
  );
  return new Set(tokenHashes.filter((_, index) => values[index] !== undefined));
}

export const noteRemoved = ({ store }: Context, consumerKey: string): Promise<void> =>
  store.notes.put([NOTES.removed.noteOf({ consumerKey }, '', null)]);

/** Ask only after the consumer was not found. In that order, a removal that is under way cannot pass unseen. */
export const wasRemoved = async (context: Context, consumerKey: string): Promise<boolean> =>
  (await NOTES.removed.read(context, [{ consumerKey }]))[0] !== undefined;
