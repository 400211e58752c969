// A store's consumers and live grants as two tables of one shape, through the store's contract alone.
import type { ConsumerRecord, GrantRecord, Internals, PageRange } from '../../../provider/internals';
import { isLive } from '../../../provider/tokens';
import { messageOf } from '../app';
import type { UseOf } from './use';

export interface Table<Item> {
  /** Such as "the source". */
  readonly side: string;
  pages(): AsyncIterable<Item[]>;
  /** What is stored under this record's key or token. */
  twinOf(record: Item): Promise<Item | undefined>;
  nameOf(record: Item): string;
}

export interface Side extends Internals {
  consumers: Table<ConsumerRecord>;
  grants: Table<GrantRecord>;
}

// The calls for one page are made at once. Each write of a consumer is a statement of its own, so those pages are short.
const CONSUMERS_AT_ONCE = 50;
const GRANTS_AT_ONCE = 500;

/** A store may add members of its own, which are not ours to copy or to compare. */
function picking<Item extends ConsumerRecord | GrantRecord>(
  fields: Record<Exclude<keyof Item, 'lastUsedAt' | 'watchedSince'>, true>,
): (useOf: UseOf) => (record: Item) => Item {
  const names = Object.keys(fields) as (keyof Item)[];
  return (useOf) => (record) => {
    const picked: Partial<Record<keyof Item, unknown>> = {};
    for (const name of names) picked[name] = record[name];
    return Object.assign(picked as Item, useOf(record));
  };
}

const consumerWith = picking<ConsumerRecord>({
  key: true,
  revision: true,
  ownerId: true,
  name: true,
  site: true,
  callbacks: true,
  scopes: true,
  signatureMethods: true,
  publicKey: true,
  disabled: true,
  secret: true,
  previousSecret: true,
  previousSecretExpiresAt: true,
  flows: true,
  createdAt: true,
});

const grantWith = picking<GrantRecord>({
  id: true,
  revision: true,
  consumerKey: true,
  stage: true,
  tokenHash: true,
  secret: true,
  tokenExpiresAt: true,
  scopes: true,
  userId: true,
  callbackURL: true,
  verifierHash: true,
  wrongVerifiers: true,
  handleHash: true,
  lifetime: true,
  expiresAt: true,
  createdAt: true,
  origin: true,
});

/** Only an empty page is the end, so a store that gives fewer than it was asked for loses nothing. */
async function* paged<Item>(
  read: (range: PageRange) => Promise<Item[]>,
  idOf: (record: Item) => string,
  limit: number,
): AsyncGenerator<Item[]> {
  for (let after = ''; ;) {
    const records = await read({ after, limit });
    const last = records.at(-1);
    if (!last) return;
    if (idOf(last) === after) throw new Error("The store's page() does not go on after its cursor.");
    after = idOf(last);
    yield records;
  }
}

export function sideOf(side: string, internals: Internals, useOf: UseOf): Side {
  const [consumerIn, grantIn] = [consumerWith(useOf), grantWith(useOf)];
  const { store, now } = internals;
  const { consumers, grants } = store;

  const consumerPages = () =>
    paged(
      (range) => consumers.page(undefined, range),
      ({ key }) => key,
      CONSUMERS_AT_ONCE,
    );
  const grantPages = () =>
    paged(
      (range) => grants.page({}, range),
      ({ id }) => id,
      GRANTS_AT_ONCE,
    );

  function unreadable(cause: unknown): never {
    throw new Error(`Cannot read ${side}: ${messageOf(cause)}`, { cause });
  }

  /** Picking reads each secret, so one that cannot be decrypted ends the run. */
  async function* reading<Item>(pages: AsyncIterable<Item[]>, pick: (page: Item[]) => Item[]) {
    try {
      for await (const page of pages) yield pick(page);
    } catch (cause) {
      unreadable(cause);
    }
  }

  return {
    ...internals,
    consumers: {
      side,
      pages: () => reading(consumerPages(), (page) => page.map(consumerIn)),
      twinOf: ({ key }) => consumers.find(key).then((found) => found && consumerIn(found), unreadable),
      nameOf: ({ key }) => `the consumer ${key}`,
    },
    grants: {
      side,
      pages: () => reading(grantPages(), (page) => page.filter((grant) => isLive(grant, now())).map(grantIn)),
      twinOf: ({ tokenHash }) => grants.find(tokenHash).then((found) => found && grantIn(found), unreadable),
      nameOf: ({ id }) => `the grant ${id}`,
    },
  };
}
