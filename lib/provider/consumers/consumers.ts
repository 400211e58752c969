import { Refusal, type Cause } from '../../protocol/problems';
import { randomText } from '../../protocol/secrets';
import { ALGORITHMS, SIGNATURE_METHODS } from '../../protocol/signature-methods';
import type { ConsumerRecord } from '../../stores/contracts';
import { aBoolean, anything, aString, checkOptions, rule } from '../../support/options';
import {
  ALL_FIELDS,
  EDITABLE,
  InvalidConsumerError,
  readDetails,
  type ConsumerDetails,
  type NewConsumer,
} from './details';
import { withoutSecrets, type Consumer } from './consumer';
import type { Context } from '../context';
import { noteRemoved, wasRemoved } from '../records/ended';
import { checkSameConsumer, differences, isDryRun, type ConsumerImportOptions } from '../records/imports';
import { insertWithinLimit } from './owner-limit';
import { PAGE_RULES, readPage, type Page, type PageOptions } from '../records/paging';
import { revise } from '../records/revise';
import { revoke } from '../grants/revocation';
import { A_LIFETIME, A_REAL_TIME } from '../records/times';
import { newSecret } from '../grants/tokens';
import { unusedTest } from '../records/unused';
import { keeping } from './earlier-secrets';
import { rotation } from './rotation';
import { windowHistory } from './window';

/** One that has a public key and no secret signs with RSA only. */
type ImportedConsumer = NewConsumer & { key: string; disabled?: boolean | undefined } & (
    { secret: string } | { publicKey: string }
  );

export interface Consumers {
  /** The secret cannot be had again. Rejects with an `InvalidConsumerError`. */
  register(details: NewConsumer): Promise<{ consumer: Consumer; secret: string }>;
  /**
   * For start-up code. Registers the consumer if its key is new, and else brings the given details up to date.
   * A stored secret stays, since it may have been rotated, and is not given out again. One that has been removed
   * stays removed, and `consumer` is then undefined.
   */
  ensure(
    details: NewConsumer & { key: string },
  ): Promise<{ consumer: Consumer | undefined; secret: string | undefined }>;
  /**
   * Takes over a consumer with its credentials. The same values again change nothing; others are an error.
   * One that has been removed stays removed, and `consumer` is then undefined.
   */
  import(
    details: ImportedConsumer,
    options?: ConsumerImportOptions,
  ): Promise<{ consumer: Consumer | undefined; isNew: boolean }>;
  find(key: string): Promise<Consumer | undefined>;
  /** Those of one owner, or with no argument all. */
  list(filter?: { ownerId: string }): Promise<Consumer[]>;
  /** The same in pages, in the order of their keys. */
  page(options?: PageOptions & { ownerId?: string; unusedSince?: Date | number }): Promise<Page<Consumer>>;
  update(key: string, changes: Partial<ConsumerDetails>): Promise<Consumer>;
  /** Its grants are kept, and work again after `enable`. */
  disable(key: string): Promise<Consumer>;
  enable(key: string): Promise<Consumer>;
  /** Revokes its grants too. False if there was no such consumer. */
  remove(key: string): Promise<boolean>;
  /**
   * The old secret works for another `overlap` seconds, and up to five earlier ones keep their time. With the default
   * of 0, all of them end now. `secret` is random by default.
   */
  rotateSecret(
    key: string,
    options?: { overlap?: number | undefined; secret?: string | undefined },
  ): Promise<{ consumer: Consumer; secret: string }>;
  /** Every earlier secret stops working now. */
  endOverlap(key: string): Promise<Consumer>;
}

const unknownConsumer = (cause: Cause = 'consumer_unknown'): Refusal =>
  new Refusal('consumer_key_rejected', 'The consumer is unknown or disabled.', { cause });

export async function enabledConsumer(context: Context, key: string): Promise<Consumer> {
  const record = await context.store.consumers.find(key);
  if (!record || record.disabled) throw unknownConsumer(record && 'consumer_disabled');
  return withoutSecrets(record, context.now());
}

const OVERLAP = rule(A_LIFETIME.expected, (value) => value === 0 || A_LIFETIME.accepts(value));

const RSA_METHODS = SIGNATURE_METHODS.filter((method) => ALGORITHMS[method].family === 'rsa');

const newRecord = (details: Partial<ConsumerRecord>, now: number): ConsumerRecord => ({
  key: randomText(24),
  revision: 0,
  ownerId: null,
  name: '',
  site: null,
  callbacks: [],
  scopes: [],
  flows: [],
  signatureMethods: null,
  publicKey: null,
  disabled: false,
  secret: newSecret(),
  previousSecret: null,
  previousSecretExpiresAt: null,
  createdAt: now,
  watchedSince: now,
  ...details,
});

/** `details` have been checked. */
export async function registerConsumer(
  context: Context,
  details: Partial<ConsumerRecord>,
): Promise<{ consumer: Consumer; secret: string }> {
  const record = newRecord(details, context.now());
  if (!(await insertWithinLimit(context, record)))
    throw new InvalidConsumerError({ key: 'This key is taken.' });
  context.events.emit('registered', { consumerKey: record.key });
  return { consumer: withoutSecrets(record, context.now()), secret: record.secret };
}

export function createConsumers(context: Context): Consumers {
  const { store, events, now } = context;
  const shown = (record: ConsumerRecord): Consumer => withoutSecrets(record, now());
  const stored = async (key: string) =>
    (await store.consumers.find(key)) ?? Promise.reject(unknownConsumer());

  /** A required field that is missing is read as empty, so that the error names it. */
  const detailsIn = (given: NewConsumer, ...required: ('key' | 'secret')[]): Partial<ConsumerRecord> => {
    const needed = (['name', ...required] as const).map((field) => [field, given[field] || ''] as const);
    return readDetails({ ...given, ...Object.fromEntries(needed) }, ALL_FIELDS, context);
  };

  /** Inserts only what was not there, since a removal may come between the read and the insertion. */
  async function takeOver(record: ConsumerRecord, isDry = false): Promise<'new' | 'stored' | 'removed'> {
    if (await store.consumers.find(record.key)) return 'stored';
    if (await wasRemoved(context, record.key)) return 'removed';
    if (isDry) return 'new';
    if (!(await store.consumers.insert(record))) return 'stored';
    events.emit('registered', { consumerKey: record.key });
    return 'new';
  }

  async function change(key: string, changes: Partial<ConsumerRecord>): Promise<Consumer> {
    let fields: string[] = [];
    const record = await revise(
      store.consumers,
      () => stored(key),
      (current) => {
        fields = differences(current, changes);
        return fields.includes('timestampWindow')
          ? { ...changes, ...windowHistory(current, now()) }
          : changes;
      },
    );
    if (fields.length > 0) events.emit('changed', { consumerKey: key, fields });
    return shown(record);
  }

  return {
    register: async (given) => registerConsumer(context, detailsIn(given)),
    async ensure(given) {
      const { secret, ...details } = detailsIn(given, 'key');
      const record = newRecord(secret ? { ...details, secret } : details, now());
      const state = await takeOver(record);
      if (state === 'new') return { consumer: shown(record), secret: record.secret };
      return {
        consumer: state === 'stored' ? await change(record.key, details) : undefined,
        secret: undefined,
      };
    },
    async import({ disabled, ...given }, { allowEmptySecret, ...options } = {}) {
      checkOptions(
        'A consumer',
        { disabled, allowEmptySecret },
        { disabled: aBoolean, allowEmptySecret: aBoolean },
      );
      const details = {
        ...(given.secret === undefined && given.publicKey
          ? detailsIn({ ...given, signatureMethods: given.signatureMethods ?? RSA_METHODS }, 'key')
          : given.secret === '' && allowEmptySecret
            ? { ...detailsIn({ ...given, secret: undefined }, 'key'), secret: '' }
            : detailsIn(given, 'key', 'secret')),
        ...(disabled === undefined ? {} : { disabled }),
      };
      const record = newRecord(details, now());
      const state = await takeOver(record, isDryRun(options));
      if (state === 'removed') return { consumer: undefined, isNew: false };
      const isNew = state === 'new';
      const current = isNew ? record : await stored(record.key);
      checkSameConsumer(current, details);
      return { consumer: shown(current), isNew };
    },
    async find(key) {
      const record = await store.consumers.find(key);
      return record && shown(record);
    },
    async list(filter) {
      // An owner that turns out undefined must not mean everybody.
      if (filter && typeof filter.ownerId !== 'string') throw new TypeError('ownerId must be a string.');
      return (await store.consumers.list(filter?.ownerId)).map(shown);
    },
    async page(options = {}) {
      checkOptions('consumers.page', options, { ...PAGE_RULES, ownerId: aString, unusedSince: A_REAL_TIME });
      const { ownerId, unusedSince } = options;
      if ('unusedSince' in options && unusedSince === undefined)
        throw new TypeError(`unusedSince must be ${A_REAL_TIME.expected}.`);
      if ('ownerId' in options && ownerId === undefined) throw new TypeError('ownerId must be a string.');
      const { consumers } = store;
      const { items, next } = await readPage<ConsumerRecord>(
        {
          page: (range) => consumers.page(ownerId, range),
          idOf: ({ key }) => key,
          keeps: await unusedTest(context, consumers.usage, unusedSince),
        },
        options,
      );
      return { items: items.map(shown), next };
    },
    update: async (key, changes) => change(key, readDetails(changes, EDITABLE, context)),
    disable: (key) => change(key, { disabled: true, disabledReason: undefined }),
    enable: (key) => change(key, { disabled: false, disabledReason: undefined }),
    async remove(key) {
      // This ends all of its tokens at once, however long their removal takes. If it fails, the rest still may work.
      const isDisabled = await revise(
        store.consumers,
        () => stored(key),
        () => ({ disabled: true }),
      ).then(Boolean, () => false);
      let done = isDisabled ? 'The consumer was disabled' : undefined;
      let wasThere;
      try {
        // A step of its own, since only this one says which grants went.
        if ((await revoke(context, { consumerKey: key }, 'operator')) > 0)
          done = "The consumer's grants were revoked";
        // One whose secret cannot be decrypted is there too.
        if (isDisabled || (await store.consumers.find(key).catch(() => true)))
          await noteRemoved(context, key);
        wasThere = await store.consumers.remove(key);
      } catch (cause) {
        if (done === undefined) throw cause;
        throw new Error(`${done}, and then its removal failed. Remove it again. ${String(cause)}`, { cause });
      }
      if (wasThere) events.emit('removed', { consumerKey: key });
      return wasThere;
    },
    endOverlap: (key) => change(key, keeping([])),
    async rotateSecret(key, options = {}) {
      checkOptions('rotateSecret', options, { overlap: OVERLAP, secret: anything });
      const { secret = newSecret() } = readDetails({ secret: options.secret }, ['secret'], context);
      const record = await revise(
        store.consumers,
        () => stored(key),
        (current) => rotation(current, secret, options.overlap ?? 0, now()),
      );
      events.emit('rotated', { consumerKey: key, previousSecretExpiresAt: record.previousSecretExpiresAt });
      return { consumer: shown(record), secret };
    },
  };
}
