// A revocation removes its grants page by page. Meanwhile a skipped dialog could make a new grant from one that is
// still there, and store it among the pages that are done. So a revocation is noted for as long as it runs.
import { digestOf, randomText } from '../../protocol/secrets';
import type { Note } from '../../stores/contracts';
import type { Context } from '../context';
import { NOTE_ENDS, NOTES } from '../notes';
import { allPagesOf } from '../records/paging';
import { hasPassed } from '../records/times';

const conditionsOf = (filter: object): string[] =>
  Object.entries(filter).map((entry) => digestOf(JSON.stringify(entry)));

export async function whileRevoking(
  context: Context,
  filter: object,
  work: () => Promise<void>,
): Promise<void> {
  const { store, now, onError } = context;
  const note = NOTES.revoking.noteOf(
    { random: randomText(20) },
    conditionsOf(filter).join(' '),
    NOTE_ENDS.revoking(now()),
  );
  await store.notes.put([note]);
  await work().finally(() => store.notes.remove({ ids: [note.id] }).catch(onError));
}

/** Whether a revocation that is under way matches a grant with these properties. */
export async function isBeingRevoked({ store, now }: Context, grant: object): Promise<boolean> {
  const [met, { prefix }] = [conditionsOf(grant), NOTES.revoking];
  const source = { page: store.notes.page.bind(store.notes), idOf: ({ id }: Note) => id, keeps: () => true };
  for await (const notes of allPagesOf(source, 5, prefix))
    for (const { id, value, expiresAt } of notes) {
      if (!id.startsWith(prefix)) return false;
      if (!hasPassed(expiresAt, now()) && value.split(' ').every((one) => met.includes(one))) return true;
    }
  return false;
}
