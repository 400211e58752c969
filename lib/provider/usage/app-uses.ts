import type { Context } from '../context';
import { NOTE_ENDS, NOTES, type UserAndApp } from '../notes';

/**
 * Keeps the last use of grants that are removed or will expire, for the page of apps. It never overwrites a later
 * use.
 */
export async function noteUses(
  context: Context,
  grants: readonly (UserAndApp & { lastUsedAt?: number | undefined })[],
): Promise<void> {
  const uses = grants.flatMap(({ userId, consumerKey, tenantId, lastUsedAt }) =>
    lastUsedAt ? { userId, consumerKey, tenantId, lastUsedAt } : [],
  );
  if (uses.length === 0) return;
  const noted = await NOTES.used.read(context, uses);
  const notes = uses
    .filter(({ lastUsedAt }, index) => lastUsedAt > Number(noted[index] ?? 0))
    .sort((a, b) => a.lastUsedAt - b.lastUsedAt)
    .map((use) => NOTES.used.noteOf(use, String(use.lastUsedAt), NOTE_ENDS.used(use.lastUsedAt)));
  await context.store.notes.put([...new Map(notes.map((note) => [note.id, note])).values()]);
}
