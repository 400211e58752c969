// The steps of a copy: check that only a copy has written to the target, empty it, fill it, and compare.
import { randomText } from '../../../protocol/secrets';
import type { ConsumerRecord, Internals, Note, PageRange } from '../../../provider/internals';
import { wasRemoved } from '../../../provider/tombstones';
import { inChunks } from '../../../support/chunks';
import { messageOf } from '../app';
import { compare, StoreMismatch } from './compare';
import {
  changeIn,
  isReceipt,
  isUnfinished,
  markOf,
  putReceipt,
  secretsDigestOf,
  setMark,
  type Mark,
} from './mark';
import { changeInUnfinishedCopy, changeInFinishedCopy } from './mark-2.0';
import { COPY_MARK_ID, COPY_PROBE_PREFIX } from '../../../provider/notes';
import {
  disabledForCopy,
  isDisabledForCopy,
  rawPagesOf,
  enabledAfterCopy,
  sideOf,
  tablesOf,
  type CopySide,
  type StoredRecord,
  type Table,
} from './tables';

interface Outcome {
  consumers: number;
  grants: number;
  /** False if the target was a complete copy already. */
  changed: boolean;
}

/** The batches are small, because each consumer is written by a statement of its own. */
const CONSUMERS_AT_ONCE = 50;

export async function copy(from: Internals, to: Internals): Promise<Outcome> {
  const start = from.context.now();
  const [source, target] = [sideOf('the source', from, start), sideOf('the target', to, start)];
  await checkDirection(source, target);

  const [mark, targetConsumers] = [await markOf(target), await target.store.consumers.list()];
  if (targetConsumers.length > 0 && !targetConsumers.some(isDisabledForCopy) && !isUnfinished(mark)) {
    try {
      return { ...(await compare(source, target)), changed: false };
    } catch (error) {
      if (!(error instanceof StoreMismatch)) throw error;
    }
  }
  await checkUntouched(source, target, mark);
  await checkSameSource(source, targetConsumers);

  try {
    // A target that release 2.0.0 wrote gets receipts now, because its mark is replaced next.
    if (mark?.start !== undefined) for (const table of tablesOf(target)) await transfer(table, target);
    await setMark(target, {});
    await empty(target, targetConsumers);
    await fill(source, target);
    const counts = await compare(source, target);
    await setMark(target, { seal: await secretsDigestOf(target) });
    await replaceEach(
      target,
      (await target.store.consumers.list()).filter(isDisabledForCopy).map(enabledAfterCopy),
    );
    return { ...counts, changed: true };
  } catch (cause) {
    const reason =
      cause instanceof StoreMismatch
        ? `The last check failed: ${cause.message}. The source has changed during the run, or the target does not keep what it is given. Stop the app.`
        : messageOf(cause).replace(/\.?$/, '.');
    throw new Error(`${reason} The copy is NOT complete: do not use the target, and run the command again.`, {
      cause,
    });
  }
}

async function checkDirection(source: CopySide, target: CopySide): Promise<void> {
  // Reading alone cannot tell a store from a complete copy of it, so a note is written to one and looked up in the
  // other. It has expired already, so pruning removes it if this run stops.
  const id = COPY_PROBE_PREFIX + randomText(24);
  await target.store.notes.put([{ id, value: '', expiresAt: 0 }]);
  const isSame = (await source.store.notes.find([id])).length > 0;
  await target.store.notes.remove({ ids: [id] });
  if (isSame)
    throw new Error(
      'The source and the target are the same database. Do both modules read the same environment variable, or import the same connection?',
    );
  const consumers = await source.store.consumers.list();
  if (
    consumers.some(isDisabledForCopy) ||
    (isUnfinished(await markOf(source)) && consumers.every(({ disabled }) => disabled))
  )
    throw new Error(
      'The source is an unfinished copy itself. Are --app and --to the wrong way round? Nothing was written.',
    );
}

const OTHER_DATA = 'The target holds other data';

const refusal = (fact: string, detail: string): Error =>
  new Error(
    `${fact}: ${detail}. Nothing was written, since that could bring back what was revoked there. Copy into an empty store, whose module registers no consumer.`,
  );

async function checkUntouched(source: CopySide, target: CopySide, mark: Mark | undefined): Promise<void> {
  let change;
  if (mark?.start === undefined) change = await changeIn(target, mark);
  else if (mark.digest) change = await changeInFinishedCopy(target, mark.start, mark.digest);
  else change = await changeInUnfinishedCopy(target, source);
  if (change)
    throw refusal(
      mark ? 'The target has served a call or been changed since it was copied' : OTHER_DATA,
      change,
    );
}

/** Refuses a target that was copied from another source, since emptying it would lose that data. */
async function checkSameSource(
  { consumers, context }: CopySide,
  targetConsumers: ConsumerRecord[],
): Promise<void> {
  for (const record of targetConsumers) {
    const [match] = await consumers.findMatches([record]);
    if (match ?? (await wasRemoved(context, record.key))) return;
  }
  if (targetConsumers.length > 0) throw refusal(OTHER_DATA, 'the source has never had any of its consumers');
}

async function writeEach(
  records: ConsumerRecord[],
  write: (record: ConsumerRecord) => Promise<boolean>,
): Promise<void> {
  for (const piece of inChunks(records, CONSUMERS_AT_ONCE)) {
    const written = await Promise.all(piece.map(write));
    const other = piece[written.indexOf(false)];
    if (other) throw new Error(`The consumer ${other.key} was changed in the target`);
  }
}

const replaceEach = ({ store }: CopySide, records: ConsumerRecord[]): Promise<void> =>
  writeEach(records, (record) => store.consumers.replace({ ...record, revision: record.revision + 1 }));

async function empty(target: CopySide, targetConsumers: ConsumerRecord[]): Promise<void> {
  const { consumers, grants, notes } = target.store;
  await replaceEach(target, targetConsumers.filter(({ disabled }) => !disabled).map(disabledForCopy));
  // Removing a consumer also removes its grants, but in one statement that may take too long. So they go first, by
  // pages.
  const all = { ...target.grants, page: (range: PageRange) => grants.page({}, range) };
  for await (const page of rawPagesOf(all, () => true)) await target.removeGrants(page.map(({ id }) => id));
  await writeEach(targetConsumers, ({ key }) => consumers.remove(key));
  // The receipts are removed last, so that each record still has one if the run stops here.
  for (const isDue of [(note: Note) => note.id !== COPY_MARK_ID && !isReceipt(note), isReceipt])
    for await (const page of rawPagesOf(target.notes, isDue))
      if (page.length > 0) await notes.remove({ ids: page.map(({ id }) => id) });
}

async function transfer<Item extends StoredRecord>(
  table: Table<Item>,
  target: CopySide,
  write?: (page: Item[]) => Promise<void>,
): Promise<void> {
  for await (const page of table.pages(write ? 'Copying' : 'Noting')) {
    await putReceipt(target, page);
    await write?.(page);
  }
}

async function fill(source: CopySide, target: CopySide): Promise<void> {
  const { consumers, notes } = target.store;
  const since = await source.store.grants.usage.since();
  const withWatchedSince = <Item extends { watchedSince?: number | undefined }>(record: Item): Item => ({
    ...record,
    watchedSince: record.watchedSince ?? since,
  });
  await transfer(source.consumers, target, (page) =>
    writeEach(page.map(withWatchedSince).map(disabledForCopy), (record) => consumers.insert(record)),
  );
  await transfer(source.grants, target, (page) => target.insertGrants(page.map(withWatchedSince)));
  await transfer(source.notes, target, (page) => notes.put(page));
}
