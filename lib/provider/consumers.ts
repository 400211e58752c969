import { Refusal } from '../protocol/problems';
import { randomText } from '../protocol/secrets';
import type { ConsumerRecord } from '../stores/contracts';
import { checkOptions, rule } from '../support/options';
import {
  ALL_FIELDS,
  EDITABLE,
  InvalidConsumerError,
  readDetails,
  type ConsumerDetails,
  type NewConsumer,
} from './consumer-details';
import type { Context } from './context';
import { revise } from './revise';
import { revoke } from './revocation';
import { newSecret } from './tokens';

/** A consumer without its secrets. */
export type Consumer = Omit<ConsumerRecord, 'revision' | 'secret' | 'previousSecret'>;

export interface Consumers {
  /** The secret cannot be had again. Rejects with an `InvalidConsumerError`. */
  register(details: NewConsumer): Promise<{ consumer: Consumer; secret: string }>;
  find(key: string): Promise<Consumer | undefined>;
  /** Those of one owner, or with no argument all. */
  list(filter?: { ownerId: string }): Promise<Consumer[]>;
  update(key: string, changes: Partial<ConsumerDetails>): Promise<Consumer>;
  /** Its grants are kept, and work again after `enable`. */
  disable(key: string): Promise<Consumer>;
  enable(key: string): Promise<Consumer>;
  /** Revokes its grants too. False if there was no such consumer. */
  remove(key: string): Promise<boolean>;
  /** The old secret works for another `overlap` seconds. Default: 0. */
  rotateSecret(key: string, options?: { overlap?: number }): Promise<{ consumer: Consumer; secret: string }>;
}

export const withoutSecrets = (record: ConsumerRecord): Consumer => ({
  key: record.key,
  ownerId: record.ownerId,
  name: record.name,
  site: record.site,
  callbacks: record.callbacks,
  scopes: record.scopes,
  signatureMethods: record.signatureMethods,
  publicKey: record.publicKey,
  disabled: record.disabled,
  previousSecretExpiresAt: record.previousSecretExpiresAt,
  createdAt: record.createdAt,
});

const unknownConsumer = (): Refusal =>
  new Refusal('consumer_key_rejected', 'The consumer is unknown or disabled.');

export async function enabledConsumer({ store }: Context, key: string): Promise<Consumer> {
  const record = await store.consumers.find(key);
  if (!record || record.disabled) throw unknownConsumer();
  return withoutSecrets(record);
}

const OVERLAP = rule(
  'a whole number of seconds',
  (value) => Number.isSafeInteger(value) && Number(value) >= 0,
);

export function createConsumers(context: Context): Consumers {
  const { store, now } = context;

  async function change(
    key: string,
    changes: (current: ConsumerRecord) => Partial<ConsumerRecord>,
  ): Promise<Consumer> {
    const read = async () => (await store.consumers.find(key)) ?? Promise.reject(unknownConsumer());
    return withoutSecrets(await revise(store.consumers, read, changes));
  }

  return {
    async register(given) {
      const record: ConsumerRecord = {
        key: randomText(24),
        revision: 0,
        ownerId: null,
        name: '',
        site: null,
        callbacks: [],
        scopes: [],
        signatureMethods: null,
        publicKey: null,
        disabled: false,
        secret: newSecret(),
        previousSecret: null,
        previousSecretExpiresAt: null,
        createdAt: now(),
        ...readDetails({ ...given, name: given.name || '' }, ALL_FIELDS, context),
      };
      if (!(await store.consumers.insert(record)))
        throw new InvalidConsumerError({ key: 'This key is taken.' });
      return { consumer: withoutSecrets(record), secret: record.secret };
    },
    async find(key) {
      const record = await store.consumers.find(key);
      return record && withoutSecrets(record);
    },
    async list(filter) {
      // An owner that turns out undefined must not mean everybody.
      if (filter && typeof filter.ownerId !== 'string') throw new TypeError('ownerId must be a string.');
      return (await store.consumers.list(filter?.ownerId)).map(withoutSecrets);
    },
    async update(key, changes) {
      const details = readDetails(changes, EDITABLE, context);
      return change(key, () => details);
    },
    disable: (key) => change(key, () => ({ disabled: true })),
    enable: (key) => change(key, () => ({ disabled: false })),
    async remove(key) {
      await revoke(context, { consumerKey: key }, 'operator');
      return store.consumers.remove(key);
    },
    async rotateSecret(key, options = {}) {
      checkOptions('rotateSecret', options, { overlap: OVERLAP });
      const { overlap = 0 } = options;
      const secret = newSecret();
      const consumer = await change(key, (current) => ({
        secret,
        previousSecret: overlap > 0 ? current.secret : null,
        previousSecretExpiresAt: overlap > 0 ? now() + overlap * 1000 : null,
      }));
      return { consumer, secret };
    },
  };
}
