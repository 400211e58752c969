// A revocation removes its grants page by page. Meanwhile a skipped dialog could make a new grant from one that is
// still there, and store it among the pages that are done. So a revocation is noted for as long as it runs.
import { digestOf, randomText } from '../../protocol/secrets';
import type { Note } from '../../stores/contracts';
import type { Context } from '../context';
import { NOTE_ENDS, NOTES } from '../notes';
import { allPagesOf } from '../paging';
import { hasPassed } from '../../support/times';

const conditionsOf = (filter: object): string[] =>
  Object.entries(filter).map((entry) => digestOf(JSON.stringify(entry)));

async function notesUnderWay({ store, now }: Context): Promise<Note[]> {
  const [found, { prefix }] = [[] as Note[], NOTES.revoking];
  const source = { page: store.notes.page.bind(store.notes), idOf: ({ id }: Note) => id, keeps: () => true };
  for await (const notes of allPagesOf(source, 5, prefix)) {
    found.push(...notes.filter(({ id, expiresAt }) => id.startsWith(prefix) && !hasPassed(expiresAt, now())));
    if (!notes.at(-1)?.id.startsWith(prefix)) break;
  }
  return found;
}

export async function whileRevoking(
  context: Context,
  filter: object,
  work: () => Promise<void>,
): Promise<void> {
  const { store, now, onError } = context;
  const value = conditionsOf(filter).sort().join(' ');
  const note = NOTES.revoking.noteOf({ random: randomText(20) }, value, NOTE_ENDS.revoking(now()));
  const earlier = (await notesUnderWay(context)).filter((other) => other.value === value);
  const ids = [note.id];
  await store.notes.put([note]);
  try {
    await work();
    // This run has also finished the work of earlier ones with the same filter, whose processes may have died and
    // left their notes.
    ids.push(...earlier.slice(0, 100).map(({ id }) => id));
  } finally {
    await store.notes.remove({ ids }).catch(onError);
  }
}

/** Whether a revocation that is under way matches a grant with these properties. */
export async function isBeingRevoked(context: Context, grant: object): Promise<boolean> {
  const met = conditionsOf(grant);
  return (await notesUnderWay(context)).some(({ value }) =>
    value.split(' ').every((one) => met.includes(one)),
  );
}
