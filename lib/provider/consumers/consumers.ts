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
import { keeping, sharedSecretOf } from './earlier-secrets';
import {
  detailsIn,
  ensureConsumer,
  importConsumer,
  registerConsumer,
  type ImportedConsumer,
} from './registration';
import { disabling, enabling } from './review';
import { rotateSecret } from './rotation';

export interface Consumers {
  /** The secret cannot be had again. Rejects with an `InvalidConsumerError`. */
  register(details: NewConsumer, last?: Acting): Promise<{ consumer: Consumer; secret: string }>;
  /**
   * For start-up code. Registers the consumer if its key is new, and else brings the given details up to date.
   * A new secret replaces the stored one at once, but a secret that has been replaced never comes back. A consumer that
   * has been removed stays removed, and `consumer` is then undefined.
   */
  ensure(
    details: NewConsumer & { key: string },
    last?: Acting,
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
   * What signs a call to this partner. During an overlap it has the old secret, until the partner has signed with the
   * new one. Rejects with a `Refusal` if the consumer is unknown or disabled.
   */
  credentials(key: string): Promise<{ consumerKey: string; consumerSecret: string }>;
  /** Those of one owner, or with no argument all. */
  list(filter?: { ownerId: string }): Promise<Consumer[]>;
  /** The same in pages, in the order of their keys. */
  page(options?: PageOptions & { ownerId?: string; unusedSince?: Date | number }): Promise<Page<Consumer>>;
  update(key: string, changes: Partial<ConsumerDetails>, last?: Acting): Promise<Consumer>;
  /** Its grants are kept, and work again after `enable`. */
  disable(key: string, last?: Acting): Promise<Consumer>;
  /** With `shown`, it approves exactly that, and rejects if the consumer has changed since. */
  enable(key: string, last?: Acting & { shown?: Consumer | undefined }): Promise<Consumer>;
  /** Revokes its grants too. False if there was no such consumer. */
  remove(key: string, last?: Acting): Promise<boolean>;
  /**
   * The old secret works for another `overlap` seconds, and up to five earlier ones keep their time. With the default
   * of 0, all of them end now. `secret` is random by default.
   */
  rotateSecret(
    key: string,
    options?: Acting & { overlap?: number | undefined; secret?: string | undefined },
  ): Promise<{ consumer: Consumer; secret: string }>;
  /** Every earlier secret stops working now. */
  endOverlap(key: string, last?: Acting): Promise<Consumer>;
}

export function createConsumers(context: Context): Consumers {
  const { store, now } = context;
  const shown = (record: ConsumerRecord): Consumer => withoutSecrets(record, now());
  const change = async (key: string, changes: Partial<ConsumerRecord>, last: Acting | undefined) =>
    changeConsumer(actingAs(context, last), key, () => changes);

  return {
    register: async (given, last) => registerConsumer(actingAs(context, last), detailsIn(context, given)),
    ensure: async (given, last) => ensureConsumer(actingAs(context, last), given),
    async import(given, options) {
      const [own, others] = acting(context, options);
      return importConsumer(own, given, others);
    },
    async find(key) {
      const record = await store.consumers.find(key);
      return record && shown(record);
    },
    async credentials(key) {
      // The very request that asks may be the partner's first with a new secret.
      await Promise.all(context.secretUseWrites);
      return { consumerKey: key, consumerSecret: sharedSecretOf(await enabledRecord(context, key), now()) };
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
    update: async (key, changes, last) => change(key, readDetails(changes, EDITABLE, context), last),
    disable: async (key, last) => changeConsumer(actingAs(context, last), key, disabling),
    async enable(key, { shown: reviewed, ...last } = {}) {
      return changeConsumer(actingAs(context, last), key, (current) => enabling(current, reviewed));
    },
    remove: async (key, last) => removeConsumer(actingAs(context, last), key),
    endOverlap: (key, last) => change(key, keeping([]), last),
    async rotateSecret(key, options) {
      const [own, others] = acting(context, options);
      return rotateSecret(own, key, others);
    },
  };
}
