import type { Store } from '../../stores/contracts';
import { assertSame, unique, type Checks } from './samples';

export const NOTE_CHECKS: Checks<Store> = {
  async 'a note comes back as it was last put, by its exact id and in a page'({ notes }) {
    const start = unique();
    const [first, second] = [
      { id: `${start}:a`, value: '"é😀"', expiresAt: null },
      { id: `${start}:b`, value: '', expiresAt: 4_102_444_800_000 },
    ];
    await notes.put([{ ...first, value: 'earlier', expiresAt: 1 }, second]);
    await notes.put([first]);
    assertSame(await notes.find([first.id, second.id.toUpperCase(), unique()]), [first]);
    assertSame(await notes.page({ after: first.id, limit: 1 }), [second]);
  },
  async 'pruning removes the notes that have expired, and no others'(store) {
    const now = Date.now();
    const notes = [now, now + 1, null].map((expiresAt) => ({ id: unique(), value: '', expiresAt }));
    await store.notes.put(notes);
    await store.prune(now);
    const found = await Promise.all(notes.map(({ id }) => store.notes.find([id])));
    assertSame(found.flat(), notes.slice(1));
  },
};
