// What a user has last said in the dialog of each scope, where that was less than "with no end". An earlier grant
// that says more keeps working, but no skipped dialog renews it.
import type { Context } from '../context';
import { NOTES, type UserAndApp } from '../notes';
import { MAX_ATTEMPTS, tooManyRivals } from '../records/revise';

/** The end of a scope that was unticked or denied. */
export const WITHHELD = 0;

/** By scope, until when it is allowed. */
export type Decision = ReadonlyMap<string, number>;

/** A request for no scope is still one for access, which goes under an empty name. */
const subjectsOf = (scopes: readonly string[]): readonly string[] => (scopes.length > 0 ? scopes : ['']);

const endsIn = (value = '[]'): Map<string, number> => new Map(JSON.parse(value) as [string, number][]);

export const denialOf = (shown: readonly string[]): Decision =>
  new Map(subjectsOf(shown).map((scope) => [scope, WITHHELD]));

export const approvalOf = (shown: readonly string[], ticked: readonly string[], end: number): Decision =>
  new Map([
    ['', shown.length > 0 ? Infinity : end],
    ...shown.map((scope) => [scope, ticked.includes(scope) ? end : WITHHELD] as const),
  ]);

/**
 * Call it with `limits` before a decision is stored, and with `whole` afterwards. So one that fails can only bring
 * the dialog back. Says whether the whole decision is noted.
 */
export async function noteDecision(
  context: Context,
  holder: UserAndApp,
  decision: Decision,
  part: 'limits' | 'whole',
): Promise<boolean> {
  const { notes } = context.store;
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const [stored] = await notes.find([NOTES.decided.idOf(holder)]);
    const ends = endsIn(stored?.value);
    const widening = [...decision].filter(([scope, end]) => end > (ends.get(scope) ?? Infinity));
    for (const [scope, end] of decision)
      if (part === 'whole' || !widening.some(([wider]) => wider === scope)) ends.set(scope, end);
    const value = JSON.stringify([...ends].filter(([, end]) => end !== Infinity));
    const note = NOTES.decided.noteOf(holder, value, value === '[]' ? context.now() : null);
    if (value === (stored?.value ?? '[]') || (await notes.swap(note, stored?.value)))
      return widening.length === 0;
  }
  throw tooManyRivals();
}

/** Until when the user's latest decisions allow all of these scopes. */
export async function allowedUntil(
  context: Context,
  holder: UserAndApp,
  scopes: readonly string[],
): Promise<number> {
  const ends = endsIn((await NOTES.decided.read(context, [holder]))[0]);
  return Math.min(...subjectsOf(scopes).map((scope) => ends.get(scope) ?? Infinity));
}
