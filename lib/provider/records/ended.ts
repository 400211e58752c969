// What has been revoked or removed is noted, so that no import and no start-up code brings it back. A note is
// written before its record goes, and counts only while there is no record.
import type { GrantRecord } from '../../stores/contracts';
import type { Context } from '../context';
import { NOTE_ENDS, NOTES } from '../notes';

export async function noteRevoked({ store, now }: Context, grants: readonly GrantRecord[]): Promise<void> {
  const notes = grants.map((grant) => NOTES.revoked.noteOf(grant, '', NOTE_ENDS.revoked(grant, now())));
  if (notes.length > 0) await store.notes.put(notes);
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
