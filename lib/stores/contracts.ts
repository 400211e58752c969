// What createProvider() needs of a store. Every method is one atomic step, and joins no transaction of the app's.
// Once it has resolved, all processes see its effect, also in a read that is asked for while an earlier one is under
// way. Times are milliseconds since the epoch. In a list or a page, a `secret` may be decrypted only when it is
// read, and may then throw.
import type { Flow } from '../protocol/flows';
import type { SignatureMethod } from '../protocol/signature-methods';
import type { NonceStore } from '../verify/nonces/contract';
import type { EarlierWindow } from '../verify/windows';

/** The app's own data: any JSON object of up to 4 KB. */
export type Metadata = Readonly<Record<string, unknown>>;

interface Revised {
  /** Starts at 0, and grows by one with each replacement. */
  readonly revision: number;
  readonly createdAt: number;
  /** `insert` stores these two, and `replace` leaves them as they are. */
  readonly lastUsedAt?: number | undefined;
  /** The time from which this record's use has been recorded. */
  readonly watchedSince?: number | undefined;
  readonly metadata?: Metadata | undefined;
}

export interface EarlierSecret {
  readonly secret: string;
  readonly expiresAt: number;
  readonly lastUsedAt?: number | undefined;
  /** The consumer has signed with a newer one. */
  readonly isSuperseded?: boolean | undefined;
}

export interface ConsumerRecord extends Revised {
  readonly key: string;
  readonly ownerId: string | null;
  readonly name: string;
  readonly site: string | null;
  readonly callbacks: readonly string[];
  readonly scopes: readonly string[];
  readonly signatureMethods: readonly SignatureMethod[] | null;
  readonly publicKey: string | null;
  readonly disabled: boolean;
  /** A store that outlives the process should encrypt this, `previousSecret`, and each of `earlierSecrets`. */
  readonly secret: string;
  readonly previousSecret: string | null;
  readonly previousSecretExpiresAt: number | null;
  /**
   * Newest first. The list counts only if its first entry is `previousSecret`. Otherwise that is the only earlier
   * secret.
   */
  readonly earlierSecrets?: readonly EarlierSecret[] | undefined;
  /** When its secret was last replaced, if that was recorded. */
  readonly rotatedAt?: number | undefined;
  /** Whether every secret that it has had before is noted. */
  readonly hasSecretHistory?: boolean | undefined;
  /** What it may do with no user's grant. Absent means neither. */
  readonly flows?: readonly Flow[] | undefined;
  readonly timestampWindow?: number | null | undefined;
  /** Oldest first. */
  readonly earlierWindows?: readonly EarlierWindow[] | undefined;
  /** It is `waiting` for approval, or the `operator` has disabled it. Absent if that was not recorded. */
  readonly disabledReason?: 'waiting' | 'operator' | 'copying' | undefined;
  /** The operator has approved all that its owner has set. */
  readonly reviewed?: boolean | undefined;
  /** Its name before the change that waits for approval. */
  readonly approvedName?: string | undefined;
}

/** The optional properties, which are all JSON. */
export const CONSUMER_EXTRAS = [
  'flows',
  'disabledReason',
  'reviewed',
  'approvedName',
  'metadata',
  'timestampWindow',
  'earlierWindows',
  'earlierSecrets',
  'hasSecretHistory',
  'rotatedAt',
] as const;

/**
 * One record follows a grant from request token to access token. So an exchange is a single replacement,
 * and needs no transaction.
 */
export interface GrantRecord extends Revised {
  readonly id: string;
  readonly consumerKey: string;
  /** A request token is `pending`, then `approved` or `ended`; an access token is `active`. */
  readonly stage: 'pending' | 'approved' | 'active' | 'ended';
  readonly tokenHash: string;
  /** A store that outlives the process should encrypt this. */
  readonly secret: string;
  readonly tokenExpiresAt: number | null;
  readonly scopes: readonly string[];
  readonly userId: string | null;
  readonly callbackURL: string | null;
  readonly verifierHash: string | null;
  readonly wrongVerifiers: number;
  readonly handleHash: string | null;
  /** The seconds that the user allowed, counted from the exchange. */
  readonly lifetime: number | null;
  /** From then on the record is of no use. */
  readonly expiresAt: number | null;
  /** Absent if it was imported, or was stored before this was recorded. */
  readonly origin?: 'dialog' | 'personal' | 'xauth' | undefined;
  /** Absent if it is for no tenant. */
  readonly tenantId?: string | undefined;
  /** What its user calls a personal token. */
  readonly name?: string | undefined;
}

/** The SQL store relies on `origin` coming first. */
export const GRANT_EXTRAS = ['origin', 'name', 'metadata'] as const;

/** Something that the provider remembers besides consumers and grants, such as that a token was revoked. */
export interface Note {
  /** Up to 255 ASCII characters. */
  readonly id: string;
  readonly value: string;
  readonly expiresAt: number | null;
  /** The provider removes the note when it removes this consumer. That consumer need not exist. */
  readonly consumerKey?: string | undefined;
}

/** Up to 500 ids, or all the notes that have this `consumerKey`. */
type NoteFilter = { readonly ids: readonly string[] } | { readonly consumerKey: string };

/** A grant matches if it has every property that is given. */
export interface GrantFilter {
  readonly id?: string | undefined;
  readonly userId?: string | undefined;
  readonly consumerKey?: string | undefined;
  readonly tenantId?: string | undefined;
}

/** Which records count as unused. `isUnused` implements the rule. */
export interface Disuse {
  /** Neither `createdAt` nor `watchedSince` is later. The store's `usage.since()` stands in for a missing one. */
  readonly watchedFrom: number;
  /** There is no `lastUsedAt` that is later. */
  readonly notUsedAfter: number;
}

export interface GrantSelection extends GrantFilter {
  /** Only grants that are unused. A store has to apply this filter and `origin`. */
  readonly unused?: Disuse | undefined;
  /** Only grants that have this origin, or none. It comes with a `userId`. */
  readonly origin?: GrantRecord['origin'];
  /** Only grants that are `active`, and have not expired at this time. */
  readonly liveAt?: number | undefined;
  /** Only grants that are `active`, and have expired at this time. It is asked once a minute, so it needs an index. */
  readonly expiredAt?: number | undefined;
}

export interface GrantOwner {
  readonly userId: string;
  readonly consumerKey?: string | undefined;
  readonly tenantId?: string | undefined;
}

/** Stands for all of a user's live grants that have this consumer, this tenant and these scopes. */
export interface GrantSummary extends Pick<GrantRecord, 'consumerKey' | 'tenantId' | 'scopes'> {
  /** The earliest. */
  readonly createdAt: number;
  /** The latest. Null if one of them has no end. */
  readonly expiresAt: number | null;
  /** The latest. */
  readonly lastUsedAt: number | null;
}

/**
 * The first records whose id or key comes after `after`, in one fixed order that starts at ''. A page may have fewer
 * than `limit` although more follow. Only an empty page is the end.
 */
export interface PageRange {
  readonly after: string;
  readonly limit: number;
}

/** A page of records that are all in memory. */
export const pageOf = <T>(records: T[], idOf: (record: T) => string, { after, limit }: PageRange): T[] =>
  records
    .filter((record) => idOf(record) > after)
    .sort((a, b) => (idOf(a) < idOf(b) ? -1 : 1))
    .slice(0, limit);

export const isLive = ({ stage, expiresAt }: GrantRecord, now: number): boolean =>
  stage === 'active' && (expiresAt === null || expiresAt > now);

/** `since` is what `usage.since()` of the record's store returns. */
export const isUnused = (record: Revised, { watchedFrom, notUsedAfter }: Disuse, since: number): boolean =>
  Math.max(record.createdAt, record.watchedSince ?? since) <= watchedFrom &&
  (record.lastUsedAt ?? -Infinity) <= notUsedAfter;

export type RemovedGrant = Pick<GrantRecord, 'id' | 'consumerKey' | 'userId' | 'stage'>;

export interface Usage {
  /** When recording began for the records that have no `watchedSince`. Rejects if it has not begun. */
  since(): Promise<number>;
  /** Raises `lastUsedAt` to `time` for up to 250 keys or ids. It changes no revision, and ignores unknown ones. */
  record(ids: readonly string[], time: number): Promise<void>;
}

/** Counts one consumer's grants that are `active` and have not expired. */
export interface GrantCount {
  readonly consumerKey: string;
  readonly live: number;
  /** For each of the times that were given, how many have a later `lastUsedAt`. */
  readonly usedAfter: readonly number[];
}

interface GrantUsage extends Usage {
  /** It may leave out a consumer that has no live grant. */
  count(now: number, times: readonly number[]): Promise<GrantCount[]>;
}

export interface ConsumerStore {
  readonly usage: Usage;
  /** False, and nothing changes, if the key is taken. */
  insert(consumer: ConsumerRecord): Promise<boolean>;
  /** Matches exactly, case included. The key is whatever a client sent. */
  find(key: string): Promise<ConsumerRecord | undefined>;
  /** Returns the consumers of one owner, or all consumers, oldest first. */
  list(ownerId?: string): Promise<ConsumerRecord[]>;
  /** A part of `list`, in the order of `key`. */
  page(ownerId: string | undefined, range: PageRange): Promise<ConsumerRecord[]>;
  /**
   * Replaces the record with this key if its revision is `next.revision - 1`. Of concurrent calls, exactly one
   * succeeds. It should also compare `createdAt`, since a key that is removed and registered again is back at
   * revision 0.
   */
  replace(next: ConsumerRecord): Promise<boolean>;
  /** Removes the consumer and its grants. False if there was none. */
  remove(key: string): Promise<boolean>;
}

export interface GrantStore {
  readonly usage: GrantUsage;
  /** Rejects if the consumer does not exist. It should also reject if `tokenHash` is taken. */
  insert(grant: GrantRecord): Promise<void>;
  find(tokenHash: string): Promise<GrantRecord | undefined>;
  /** In the order of `id`. */
  page(filter: GrantSelection, range: PageRange): Promise<GrantRecord[]>;
  /**
   * In any order. With `longest`, it may look at only that many grants, if none of the others ends later. The cost
   * of a sign-in then does not grow with their number.
   */
  summarize(owner: GrantOwner, now: number, longest?: number): Promise<GrantSummary[]>;
  /**
   * Replaces the record with this id if its revision is `next.revision - 1`. Of concurrent calls, exactly one
   * succeeds.
   */
  replace(next: GrantRecord): Promise<boolean>;
  /** Each removed grant is reported to exactly one caller. */
  remove(filter: GrantFilter): Promise<RemovedGrant[]>;
}

export interface NoteStore {
  /** Takes up to 500 ids, and returns the notes that exist, in any order. They may have expired. */
  find(ids: readonly string[]): Promise<Note[]>;
  /** Stores up to 500 with different ids, each in place of any with its id. */
  put(notes: readonly Note[]): Promise<void>;
  /**
   * Stores the note if the one with its id has exactly this value, expired or not. For undefined, there has to be
   * none. Of concurrent calls that change the value, exactly one succeeds.
   */
  swap(note: Note, expectedValue: string | undefined): Promise<boolean>;
  /** A consumer's notes may be removed in several steps. */
  remove(filter: NoteFilter): Promise<void>;
  /** In the order of `id`. */
  page(range: PageRange): Promise<Note[]>;
}

export interface Store {
  readonly consumers: ConsumerStore;
  readonly grants: GrantStore;
  readonly notes: NoteStore;
  readonly nonces: NonceStore;
  /** Removes the grants and notes whose `expiresAt` is `now` or earlier, and may remove expired nonces. */
  prune(now: number): Promise<void>;
  /**
   * Encrypts every secret with the newest key, and returns how many records changed: 0 if the store encrypts none.
   */
  reencrypt(): Promise<number>;
}

const RECORD_METHODS = ['insert', 'find', 'page', 'replace', 'remove', 'usage.since', 'usage.record'];

export const STORE_METHODS = [
  ...RECORD_METHODS.flatMap((method) => [`consumers.${method}`, `grants.${method}`]),
  ...[
    'consumers.list',
    'grants.summarize',
    'grants.usage.count',
    'notes.find',
    'notes.put',
    'notes.swap',
    'notes.remove',
    'notes.page',
    'nonces.claim',
    'prune',
    'reencrypt',
  ],
];

export { CLOCK_SKEW_MS } from '../verify/nonces/contract';
