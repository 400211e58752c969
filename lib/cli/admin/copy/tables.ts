// A store's consumers, live grants and notes as tables of one shape, through the store's contract alone.
import {
  isLive,
  type ConsumerRecord,
  type GrantRecord,
  type Internals,
  type Note,
  type PageRange,
} from '../../../provider/internals';
import { DAY_MS, hasPassed } from '../../../provider/records/times';
import { messageOf } from '../app';
import { isMark, released } from './mark';

export interface Table<Item> {
  /** Such as "the source". */
  readonly side: string;
  readonly kind: 'consumer' | 'grant' | 'note';
  idOf(record: Item): string;
  pages(): AsyncIterable<Item[]>;
  /** What is stored under each record's key, token or id. */
  twinsOf(records: Item[]): Promise<(Item | undefined)[]>;
}

export interface Side extends Internals {
  consumers: Table<ConsumerRecord>;
  grants: Table<GrantRecord>;
  notes: Table<Note>;
}

// The calls for one page are made at once. Each write of a consumer is a statement of its own, so those pages are short.
const AT_ONCE = { consumer: 50, grant: 500, note: 500 };

/** A store may add properties of its own, which are not ours to copy or to compare. */
const picking =
  <Item extends ConsumerRecord | GrantRecord>(fields: Record<keyof Item, 1>) =>
  (record: Item, since: number): Item => ({
    ...(Object.fromEntries(
      Object.keys(fields).map((name) => [name, record[name as keyof Item]]),
    ) as unknown as Item),
    watchedSince: record.watchedSince ?? since,
  });

const SHARED = {
  revision: 1,
  secret: 1,
  scopes: 1,
  createdAt: 1,
  lastUsedAt: 1,
  watchedSince: 1,
  metadata: 1,
} as const;

const consumerIn = picking<ConsumerRecord>({
  ...SHARED,
  key: 1,
  ownerId: 1,
  name: 1,
  site: 1,
  callbacks: 1,
  signatureMethods: 1,
  publicKey: 1,
  disabled: 1,
  previousSecret: 1,
  previousSecretExpiresAt: 1,
  earlierSecrets: 1,
  hasSecretHistory: 1,
  flows: 1,
  timestampWindow: 1,
  earlierWindows: 1,
  disabledReason: 1,
  reviewed: 1,
  approvedName: 1,
});

const grantIn = picking<GrantRecord>({
  ...SHARED,
  id: 1,
  consumerKey: 1,
  stage: 1,
  tokenHash: 1,
  tokenExpiresAt: 1,
  userId: 1,
  callbackURL: 1,
  verifierHash: 1,
  wrongVerifiers: 1,
  handleHash: 1,
  lifetime: 1,
  expiresAt: 1,
  origin: 1,
  name: 1,
});

interface Reader<Item> extends Pick<Table<Item>, 'kind' | 'idOf' | 'twinsOf'> {
  page(range: PageRange): Promise<Item[]>;
  counts(record: Item): boolean;
  /** It reads each secret, so one that cannot be decrypted ends the run. */
  pick(record: Item): Item;
}

function tableOf<Item>(side: string, reader: Reader<Item>): Table<Item> {
  function unreadable(cause: unknown): never {
    throw new Error(`Cannot read ${side}: ${messageOf(cause)}`, { cause });
  }
  return {
    ...reader,
    side,
    twinsOf: (records) =>
      reader
        .twinsOf(records)
        .then((twins) => twins.map((twin) => twin && reader.pick(twin)))
        .catch(unreadable),
    /** Only an empty page is the end, so a store that gives fewer than it was asked for loses nothing. */
    async *pages() {
      try {
        for (let after = ''; ;) {
          const records = await reader.page({ after, limit: AT_ONCE[reader.kind] });
          const last = records.at(-1);
          if (!last) return;
          if (reader.idOf(last) === after)
            throw new Error("The store's page() does not go on after its cursor.");
          after = reader.idOf(last);
          yield records.filter((record) => reader.counts(record)).map((record) => reader.pick(record));
        }
      } catch (cause) {
        unreadable(cause);
      }
    },
  };
}

/** `start` is when the run began, and `since` when the source began to record use. */
export function sideOf(side: string, internals: Internals, start: number, since: number): Side {
  const { consumers, grants, notes } = internals.store;
  return {
    ...internals,
    consumers: tableOf<ConsumerRecord>(side, {
      kind: 'consumer',
      idOf: ({ key }) => key,
      page: (range) => consumers.page(undefined, range),
      twinsOf: (records) => Promise.all(records.map(({ key }) => consumers.find(key))),
      counts: () => true,
      pick: (record) => consumerIn(released(record), since),
    }),
    grants: tableOf<GrantRecord>(side, {
      kind: 'grant',
      idOf: ({ id }) => id,
      page: (range) => grants.page({ liveAt: start }, range),
      twinsOf: (records) => Promise.all(records.map(({ tokenHash }) => grants.find(tokenHash))),
      counts: (grant) => isLive(grant, start),
      pick: (record) => grantIn(record, since),
    }),
    notes: tableOf<Note>(side, {
      kind: 'note',
      idOf: ({ id }) => id,
      page: (range) => notes.page(range),
      async twinsOf(records) {
        const found = new Map((await notes.find(records.map(({ id }) => id))).map((note) => [note.id, note]));
        return records.map(({ id }) => found.get(id));
      },
      counts: (note) => !isMark(note) && !hasPassed(note.expiresAt, start + DAY_MS),
      pick: ({ id, value, expiresAt }) => ({ id, value, expiresAt }),
    }),
  };
}
