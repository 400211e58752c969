import assert from 'node:assert/strict';
import type { Note, Store } from '../../stores/contracts';
import { assertSame, soleWinner, unique, type Checks } from './samples';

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
  async 'a note is swapped only for the exact value that is expected'({ notes }) {
    const first = { id: unique(), value: '', expiresAt: 4_102_444_800_000 };
    const second = { ...first, value: 'é', expiresAt: null };
    assert.equal(await notes.swap(first, ''), false);
    assert.equal(await notes.swap(first, undefined), true);
    for (const wrong of [undefined, ' ']) assert.equal(await notes.swap(second, wrong), false);
    assertSame(await notes.find([first.id]), [first]);
    assert.equal(await notes.swap(second, ''), true);
    for (const wrong of ['', 'e', 'É']) assert.equal(await notes.swap(first, wrong), false);
    assert.equal(await notes.swap(second, second.value), true);
    assertSame(await notes.find([first.id]), [second]);
  },
  async 'of rival swaps of a note, exactly one wins'({ notes }) {
    const id = unique();
    let expected: string | undefined;
    for (let round = 0; round < 2; round++) {
      const noteOf = (rival: number): Note => ({ id, value: `${round} ${rival}`, expiresAt: null });
      const winner = await soleWinner((rival) => notes.swap(noteOf(rival), expected));
      assertSame(await notes.find([id]), [noteOf(winner)]);
      expected = noteOf(winner).value;
    }
  },
  async 'notes are removed by their exact ids'({ notes }) {
    const note = () => ({ id: `${unique()}a`, value: '', expiresAt: null });
    const [gone, kept] = [note(), note()];
    await notes.put([gone, kept]);
    await notes.remove({ ids: [] });
    await notes.remove({ ids: [gone.id, kept.id.toUpperCase(), unique()] });
    assertSame(await notes.find([gone.id, kept.id]), [kept]);
  },
  async "a consumer's notes are removed together, however many they are"({ notes }) {
    const consumerKey = `${unique()}é`;
    const note = (more?: Partial<Note>): Note => ({ id: unique(), value: '', expiresAt: null, ...more });
    const many = Array.from({ length: 500 }, () => note({ consumerKey }));
    const [inserted, swapped] = [note({ consumerKey }), note({ consumerKey })];
    const [free, foreign] = [note(), note({ consumerKey: consumerKey.toUpperCase() })];
    await notes.put(many);
    await notes.put([{ ...free, consumerKey }, foreign, note({ id: swapped.id })]);
    await notes.put([free]);
    await Promise.all([notes.swap(inserted, undefined), notes.swap(swapped, '')]);
    for (const other of ['', '\0']) await notes.remove({ consumerKey: other });
    for (const one of [inserted, swapped]) assertSame(await notes.find([one.id]), [one]);

    await notes.remove({ consumerKey });
    for (const gone of [many, [inserted, swapped]])
      assertSame(await notes.find(gone.map(({ id }) => id)), []);
    for (const kept of [free, foreign]) assertSame(await notes.find([kept.id]), [kept]);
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
