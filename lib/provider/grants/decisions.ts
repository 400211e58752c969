// Remembers each scope that a user last denied, or allowed for a limited time. An earlier grant that allows more
// keeps working, but a skipped dialog does not renew it.
import type { Context } from '../context';
import { NOTES, type UserAndApp } from '../notes';
import { MAX_ATTEMPTS, tooManyConflicts } from '../revise';

/** The end time that is stored for a scope that was unticked or denied. */
export const WITHHELD = 0;

/** Until when each subject is allowed. A subject is a scope, or a scope, a space and the tenant that it is limited to. */
export type Decision = ReadonlyMap<string, number>;

const subjectOf = (scope: string, tenantId: string | undefined): string =>
  tenantId ? `${scope} ${tenantId}` : scope;
const scopeOf = (subject: string): string => subject.split(' ', 1).join();

/** A request for no scope is still one for access, which is recorded as a scope with an empty name. */
const scopesOrBareAccess = (scopes: readonly string[]): readonly string[] =>
  scopes.length > 0 ? scopes : [''];

/**
 * JSON has null for no end. A scope's end is stored as text while a tenant has a later decision. Release 2.0.0 reads
 * that alike and writes a number, which therefore is the latest decision for all tenants.
 */
function endsIn(value = '[]'): Map<string, number> {
  const stored = new Map(JSON.parse(value) as [string, number | string | null][]);
  const isOverruled = (subject: string): boolean =>
    subject !== scopeOf(subject) && typeof stored.get(scopeOf(subject)) === 'number';
  return new Map(
    [...stored]
      .filter(([subject]) => !isOverruled(subject))
      .map(([subject, end]) => [subject, Number(end ?? Infinity)]),
  );
}

function valueFor(ends: readonly (readonly [string, number])[]): string {
  const hasLater = (scope: string): boolean =>
    ends.some(([subject]) => subject !== scope && scopeOf(subject) === scope);
  return JSON.stringify(ends.map(([subject, end]) => [subject, hasLater(subject) ? String(end) : end]));
}

const endOf = (ends: Decision, subject: string): number =>
  ends.get(subject) ?? ends.get(scopeOf(subject)) ?? Infinity;

/** It counts for all of the user's tenants. */
export const denialOf = (shown: readonly string[]): Decision =>
  new Map(scopesOrBareAccess(shown).map((scope) => [scope, WITHHELD]));

export const approvalOf = (
  shown: readonly string[],
  ticked: readonly string[],
  tenantId: string | undefined,
  end: number,
): Decision =>
  new Map([
    [subjectOf('', tenantId), shown.length > 0 ? Infinity : end],
    ...shown.map((scope) => [subjectOf(scope, tenantId), ticked.includes(scope) ? end : WITHHELD] as const),
  ]);

/**
 * Call it with `limits` before the decision is stored, which notes only what restricts access, and with `whole`
 * afterwards. A failure in between can then only make the dialog appear again. Returns whether the whole decision is
 * noted.
 */
export async function noteDecision(
  context: Context,
  userAndApp: UserAndApp,
  decision: Decision,
  part: 'limits' | 'whole',
): Promise<boolean> {
  const { notes } = context.store;
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const [stored] = await notes.find([NOTES.decided.idOf(userAndApp)]);
    const ends = endsIn(stored?.value);
    const changes = [...decision].filter(([subject, end]) => part === 'whole' || end <= endOf(ends, subject));
    for (const [subject, end] of changes) {
      for (const narrower of ends.keys()) if (scopeOf(narrower) === subject) ends.delete(narrower);
      ends.set(subject, end);
    }
    const limitsScope = (scope: string): boolean => endOf(ends, scope) !== Infinity;
    const value = valueFor(
      [...ends].filter(([subject, end]) => end !== Infinity || limitsScope(scopeOf(subject))).sort(),
    );
    const note = NOTES.decided.noteOf(userAndApp, value, value === '[]' ? context.now() : null);
    if (value === (stored?.value ?? '[]') || (await notes.swap(note, stored?.value)))
      return changes.length === decision.size;
  }
  throw tooManyConflicts();
}

/** Until when the user's latest decisions allow all of these scopes. */
export async function allowedUntil(
  context: Context,
  userAndApp: UserAndApp,
  scopes: readonly string[],
): Promise<number> {
  const ends = endsIn((await NOTES.decided.read(context, [userAndApp]))[0]);
  return Math.min(
    ...scopesOrBareAccess(scopes).map((scope) => endOf(ends, subjectOf(scope, userAndApp.tenantId))),
  );
}
