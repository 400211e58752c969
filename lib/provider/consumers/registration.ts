// The ways in which a consumer comes to be stored.
import { randomText } from '../../protocol/secrets';
import { ALGORITHMS, SIGNATURE_METHODS } from '../../protocol/signature-methods';
import type { ConsumerRecord } from '../../stores/contracts';
import { aBoolean, checkOptions } from '../../support/options';
import type { Context } from '../context';
import { newSecret } from '../grants/tokens';
import { wasRemoved } from '../tombstones';
import { differences, isDryRun, type ConsumerImportOptions } from '../import/common';
import { changeConsumer, storedConsumer } from './changes';
import { withoutSecrets, type Consumer } from './consumer';
import { ALL_FIELDS, InvalidConsumerError, readDetails, type NewConsumer } from './details';
import { insertWithinLimit } from './owner-limit';
import { ensureSecret } from './rotation';

/** One that has a public key and no secret signs with RSA only. */
export type ImportedConsumer = NewConsumer & { key: string; disabled?: boolean | undefined } & (
    { secret: string } | { publicKey: string }
  );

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
  hasSecretHistory: true,
  ...details,
});

/** `details` have been checked. */
export async function registerConsumer(
  context: Context,
  details: Partial<ConsumerRecord>,
): Promise<{ consumer: Consumer; secret: string }> {
  // An earlier release did not note the secrets of a consumer that it removed.
  const wasRemovedBefore = details.key !== undefined && (await wasRemoved(context, details.key));
  const record = newRecord({ ...details, hasSecretHistory: !wasRemovedBefore }, context.now());
  if (!(await insertWithinLimit(context, record)))
    throw new InvalidConsumerError({ key: 'This key is taken.' });
  context.events.emit('registered', { consumerKey: record.key });
  return { consumer: withoutSecrets(record, context.now()), secret: record.secret };
}

/** A required field that is missing is read as empty, so that the error names it. */
export function detailsIn(
  context: Context,
  given: NewConsumer,
  ...required: ('key' | 'secret')[]
): Partial<ConsumerRecord> {
  const needed = (['name', ...required] as const).map((field) => [field, given[field] || ''] as const);
  return readDetails({ ...given, ...Object.fromEntries(needed) }, ALL_FIELDS, context);
}

/**
 * Inserts only if the first read found nothing. Otherwise a consumer that is removed after that read would come
 * back.
 */
async function insertIfNew(
  context: Context,
  record: ConsumerRecord,
  isDry = false,
): Promise<'new' | 'stored' | 'removed'> {
  const { store, events } = context;
  if (await store.consumers.find(record.key)) return 'stored';
  if (await wasRemoved(context, record.key)) return 'removed';
  if (isDry) return 'new';
  if (!(await store.consumers.insert(record))) return 'stored';
  events.emit('registered', { consumerKey: record.key });
  return 'new';
}

export async function ensureConsumer(
  context: Context,
  given: NewConsumer,
): Promise<{ consumer: Consumer | undefined; secret: string | undefined }> {
  const { secret, ...details } = detailsIn(context, given, 'key');
  const record = newRecord(secret ? { ...details, secret } : details, context.now());
  const state = await insertIfNew(context, record);
  if (state === 'new') return { consumer: withoutSecrets(record, context.now()), secret: record.secret };
  if (state === 'removed') return { consumer: undefined, secret: undefined };
  if (secret) await ensureSecret(context, record.key, secret);
  return { consumer: await changeConsumer(context, record.key, () => details), secret: undefined };
}

function importedDetails(
  context: Context,
  given: NewConsumer,
  allowEmptySecret = false,
): Partial<ConsumerRecord> {
  if (given.secret === undefined && given.publicKey)
    return detailsIn(context, { ...given, signatureMethods: given.signatureMethods ?? RSA_METHODS }, 'key');
  if (given.secret === '' && allowEmptySecret)
    return { ...detailsIn(context, { ...given, secret: undefined }, 'key'), secret: '' };
  return detailsIn(context, given, 'key', 'secret');
}

export async function importConsumer(
  context: Context,
  { disabled, ...given }: ImportedConsumer,
  { allowEmptySecret, ...options }: ConsumerImportOptions,
): Promise<{ consumer: Consumer | undefined; isNew: boolean }> {
  checkOptions(
    'A consumer',
    { disabled, allowEmptySecret },
    { disabled: aBoolean, allowEmptySecret: aBoolean },
  );
  const details = {
    ...importedDetails(context, given, allowEmptySecret),
    ...(disabled !== undefined && { disabled }),
  };
  const record = newRecord(disabled ? { ...details, disabledReason: 'operator' } : details, context.now());
  const state = await insertIfNew(context, record, isDryRun(options));
  if (state === 'removed') return { consumer: undefined, isNew: false };
  const current = state === 'new' ? record : await storedConsumer(context, record.key);
  checkSameConsumer(current, details);
  return { consumer: withoutSecrets(current, context.now()), isNew: state === 'new' };
}

function checkSameConsumer(stored: ConsumerRecord, details: Partial<ConsumerRecord>): void {
  if (details.disabled && !stored.disabled)
    throw new InvalidConsumerError({ key: 'This key is stored already, and is not disabled. Disable it.' });
  const others = differences(stored, details);
  if (others.length > 0)
    throw new InvalidConsumerError({ key: `This key is stored already, with another ${others.join(', ')}.` });
}
