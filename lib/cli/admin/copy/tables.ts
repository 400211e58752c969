// A store's consumers, live grants and notes as tables of one shape, through the store's contract alone.
import {
  isLive,
  type ConsumerRecord,
  type GrantRecord,
  type Internals,
  type Note,
} from '../../../provider/internals';
import { allPagesOf, type Source } from '../../../provider/paging';
import { hasPassed } from '../../../support/times';
import { tell } from '../../terminal';
import { messageOf } from '../app';
import { CONSUMER_FIELDS, GRANT_FIELDS, NOTE_FIELDS } from './fields';
import { COPY_MARK_ID, COPY_RECEIPT_PREFIX } from '../../../provider/notes';

export type StoredRecord = ConsumerRecord | GrantRecord | Note;

interface Reader<Item> extends Source<Item> {
  readonly recordType: 'consumer' | 'grant' | 'note';
  readonly fields: readonly string[];
  /** Looks up each record in this store, by its key, token or id. */
  findMatches(records: Item[]): Promise<(Item | undefined)[]>;
}

export interface Table<Item = StoredRecord> extends Reader<Item> {
  /** Such as "the source". */
  readonly side: string;
  /** Reads all pages, and reports its progress on standard error. */
  pages(verb: string): AsyncIterable<Item[]>;
}

export interface CopySide extends Internals {
  consumers: Table<ConsumerRecord>;
  grants: Table<GrantRecord>;
  notes: Table<Note>;
}

const PAGE_SIZE = 500;
const PROGRESS_EVERY = 10_000;

export const tablesOf = ({ consumers, grants, notes }: CopySide): Table[] => [consumers, grants, notes];
export const expiryOf = (record: StoredRecord): number | null =>
  'expiresAt' in record ? record.expiresAt : null;
export const valueOf = (record: StoredRecord, field: string): unknown => Reflect.get(record, field);

/** Pages of the stored records that `keeps` accepts. No secret is decrypted. */
export const rawPagesOf = <Item>(
  source: Source<Item>,
  keeps: (record: Item) => boolean,
): AsyncIterable<Item[]> => allPagesOf({ ...source, keeps }, PAGE_SIZE);

/** Every consumer stays disabled until the last check has passed, so that an unfinished copy serves no call. */
export const disabledForCopy = (consumer: ConsumerRecord): ConsumerRecord =>
  consumer.disabled ? consumer : { ...consumer, disabled: true, disabledReason: 'copying' };

export const isDisabledForCopy = ({ disabledReason }: ConsumerRecord): boolean =>
  disabledReason === 'copying';

export const enabledAfterCopy = (consumer: ConsumerRecord): ConsumerRecord =>
  isDisabledForCopy(consumer) ? { ...consumer, disabled: false, disabledReason: undefined } : consumer;

function tableOf<Item extends StoredRecord>(side: string, reader: Reader<Item>): Table<Item> {
  function unreadable(cause: unknown): never {
    throw new Error(`Cannot read ${side}: ${messageOf(cause)}`, { cause });
  }
  /** It reads each secret, so one that cannot be decrypted ends the run. */
  function pick(record: Item): Item {
    const entries = reader.fields.map((field) => [field, valueOf(record, field)]);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as Item;
  }
  return {
    ...reader,
    side,
    findMatches: (records) =>
      reader
        .findMatches(records)
        .then((matches) => matches.map((match) => match && pick(match)))
        .catch(unreadable),
    async *pages(verb) {
      const doing = `${verb} the ${reader.recordType}s of ${side}`;
      let count = 0;
      try {
        for await (const page of allPagesOf(reader, PAGE_SIZE)) {
          if (page.length > 0) yield page.map(pick);
          count += page.length;
          if (count % PROGRESS_EVERY < page.length) tell(`${doing}: ${count} so far`);
        }
      } catch (cause) {
        unreadable(cause);
      }
      if (count > 0) tell(`${doing}: ${count}`);
    },
  };
}

/**
 * The tables leave out what had expired at `start`. A consumer that is disabled only for the copy appears as enabled.
 */
export function sideOf(side: string, internals: Internals, start: number): CopySide {
  const { consumers, grants, notes } = internals.store;
  return {
    ...internals,
    consumers: tableOf<ConsumerRecord>(side, {
      recordType: 'consumer',
      fields: CONSUMER_FIELDS,
      idOf: ({ key }) => key,
      page: async (range) => (await consumers.page(undefined, range)).map(enabledAfterCopy),
      keeps: () => true,
      async findMatches(records) {
        const matches = await Promise.all(records.map(({ key }) => consumers.find(key)));
        return matches.map((match) => match && enabledAfterCopy(match));
      },
    }),
    grants: tableOf<GrantRecord>(side, {
      recordType: 'grant',
      fields: GRANT_FIELDS,
      idOf: ({ id }) => id,
      page: (range) => grants.page({ liveAt: start }, range),
      keeps: (grant) => isLive(grant, start),
      findMatches: (records) => Promise.all(records.map(({ tokenHash }) => grants.find(tokenHash))),
    }),
    notes: tableOf<Note>(side, {
      recordType: 'note',
      fields: NOTE_FIELDS,
      idOf: ({ id }) => id,
      page: (range) => notes.page(range),
      keeps: ({ id, expiresAt }) =>
        id !== COPY_MARK_ID && !id.startsWith(COPY_RECEIPT_PREFIX) && !hasPassed(expiresAt, start),
      async findMatches(records) {
        const found = new Map((await notes.find(records.map(({ id }) => id))).map((note) => [note.id, note]));
        return records.map(({ id }) => found.get(id));
      },
    }),
  };
}
