import type { ConsumerRecord } from '../../stores/contracts';
import { aString, checkOptions } from '../../support/options';
import { acting, actingAs, type Acting, type Context } from '../context';
import type { ConsumerImportOptions } from '../import/common';
import { PAGE_RULES, readPage, type Page, type PageOptions } from '../paging';
import { A_REAL_TIME } from '../../support/times';
import { unusedTest } from '../usage/unused';
import { changeConsumer, enabledRecord, removeConsumer } from './changes';
import { withoutSecrets, type Consumer } from './consumer';
import { EDITABLE, readDetails, type ConsumerDetails, type NewConsumer } from './details';
import { earlierSecretFields, sharedSecretOf } from './earlier-secrets';
import {
  detailsIn,
  ensureConsumer,
  importConsumer,
  registerConsumer,
  type ImportedConsumer,
} from './registration';
import { changesToDisable, changesToEnable } from './review';
import { rotateSecret } from './rotation';

export interface Consumers {
  /** The secret is returned only this once. Rejects with an `InvalidConsumerError`. */
  register(details: NewConsumer, actorOptions?: Acting): Promise<{ consumer: Consumer; secret: string }>;
  /**
   * For start-up code. Registers the consumer if its key is new, and else brings the given details up to date.
   * A new secret replaces the stored one at once, but a secret that has been replaced never comes back. A consumer that
   * has been removed stays removed, and `consumer` is then undefined.
   */
  ensure(
    details: NewConsumer & { key: string },
    actorOptions?: Acting,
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
  /**
   * Returns the credentials that sign a call to this partner. During an overlap it has the old secret, until the
   * partner has signed with the new one. Rejects with a `Refusal` if the consumer is unknown or disabled.
   */
  credentials(key: string): Promise<{ consumerKey: string; consumerSecret: string }>;
  /** Lists the consumers of one owner, or all consumers if there is no argument. */
  list(filter?: { ownerId: string }): Promise<Consumer[]>;
  /** Lists consumers page by page, in the order of their keys. */
  page(options?: PageOptions & { ownerId?: string; unusedSince?: Date | number }): Promise<Page<Consumer>>;
  update(key: string, changes: Partial<ConsumerDetails>, actorOptions?: Acting): Promise<Consumer>;
  /** Its grants are kept, and work again after `enable`. */
  disable(key: string, actorOptions?: Acting): Promise<Consumer>;
  /** With `shown`, it approves exactly that, and rejects if the consumer has changed since. */
  enable(key: string, actorOptions?: Acting & { shown?: Consumer | undefined }): Promise<Consumer>;
  /** Revokes its grants too. False if there was no such consumer. */
  remove(key: string, actorOptions?: Acting): Promise<boolean>;
  /**
   * The old secret works for another `overlap` seconds, and up to five earlier ones keep their time. With the default
   * of 0, all of them end now. `secret` is random by default.
   */
  rotateSecret(
    key: string,
    options?: Acting & { overlap?: number | undefined; secret?: string | undefined },
  ): Promise<{ consumer: Consumer; secret: string }>;
  /** Every earlier secret stops working now. */
  endOverlap(key: string, actorOptions?: Acting): Promise<Consumer>;
}

export function createConsumers(context: Context): Consumers {
  const { store, now } = context;
  const shown = (record: ConsumerRecord): Consumer => withoutSecrets(record, now());
  const change = async (key: string, changes: Partial<ConsumerRecord>, actorOptions: Acting | undefined) =>
    changeConsumer(actingAs(context, actorOptions), key, () => changes);

  return {
    register: async (given, actorOptions) =>
      registerConsumer(actingAs(context, actorOptions), detailsIn(context, given)),
    ensure: async (given, actorOptions) => ensureConsumer(actingAs(context, actorOptions), given),
    async import(given, options) {
      const [own, others] = acting(context, options);
      return importConsumer(own, given, others);
    },
    async find(key) {
      const record = await store.consumers.find(key);
      return record && shown(record);
    },
    async credentials(key) {
      // The current request may be the partner's first with a new secret, so the record of that use is awaited.
      await Promise.all(context.secretUseWrites);
      return { consumerKey: key, consumerSecret: sharedSecretOf(await enabledRecord(context, key), now()) };
    },
    async list(filter) {
      // An `ownerId` that is undefined by mistake must not list everybody's consumers.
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
    update: async (key, changes, actorOptions) =>
      change(key, readDetails(changes, EDITABLE, context), actorOptions),
    disable: async (key, actorOptions) =>
      changeConsumer(actingAs(context, actorOptions), key, changesToDisable),
    async enable(key, { shown: reviewed, ...actorOptions } = {}) {
      return changeConsumer(actingAs(context, actorOptions), key, (current) =>
        changesToEnable(current, reviewed),
      );
    },
    remove: async (key, actorOptions) => removeConsumer(actingAs(context, actorOptions), key),
    endOverlap: (key, actorOptions) => change(key, earlierSecretFields([]), actorOptions),
    async rotateSecret(key, options) {
      const [own, others] = acting(context, options);
      return rotateSecret(own, key, others);
    },
  };
}
