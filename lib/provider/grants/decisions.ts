// What a user has last said in the dialog of each scope, where that was less than "with no end". An earlier grant
// that says more keeps working, but no skipped dialog renews it.
import type { Context } from '../context';
import { NOTES, type UserAndApp } from '../notes';
import type { Approval } from './request-tokens';

/** The end of a scope that was unticked or denied. */
export const WITHHELD = 0;

/** A request for no scope is still one for access, which goes under an empty name. */
const subjectsOf = (scopes: readonly string[]): readonly string[] => (scopes.length > 0 ? scopes : ['']);

async function storedEnds({ store }: Context, holder: UserAndApp): Promise<Map<string, number>> {
  const [note] = await store.notes.find([NOTES.decided.idOf(holder)]);
  return new Map(JSON.parse(note?.value ?? '[]') as [string, number][]);
}

/** With no `approval`, the user has denied. */
export async function noteDecision(
  context: Context,
  holder: UserAndApp,
  shown: readonly string[],
  approval?: Omit<Approval, 'userId'>,
): Promise<void> {
  const ends = await storedEnds(context, holder);
  const before = JSON.stringify([...ends]);
  if (approval) ends.delete('');
  for (const scope of subjectsOf(shown)) {
    if (!approval || (scope && !approval.scopes?.includes(scope))) ends.set(scope, WITHHELD);
    else if (approval.expiresIn) ends.set(scope, context.now() + approval.expiresIn * 1000);
    else ends.delete(scope);
  }
  const value = JSON.stringify([...ends]);
  if (value !== before)
    await context.store.notes.put([
      NOTES.decided.noteOf(holder, value, ends.size > 0 ? null : context.now()),
    ]);
}

/** Until when the user's latest decisions allow all of these scopes. */
export async function allowedUntil(
  context: Context,
  holder: UserAndApp,
  scopes: readonly string[],
): Promise<number> {
  const ends = await storedEnds(context, holder);
  return Math.min(...subjectsOf(scopes).map((scope) => ends.get(scope) ?? Infinity));
}
