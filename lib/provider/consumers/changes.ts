// The steps that read and change one stored consumer.
import { Refusal, type Cause } from '../../protocol/problems';
import type { ConsumerRecord } from '../../stores/contracts';
import type { Context } from '../context';
import { revoke } from '../grants/revocation';
import { noteRemoved } from '../tombstones';
import { differences } from '../import/common';
import { revise } from '../revise';
import { withoutSecrets, type Consumer } from './consumer';
import { noteReplaced } from './replaced-secrets';
import { changesToDisable } from './review';
import { closeOpenWindows, hasOpenWindow, windowHistory } from './window';

/** These fields mostly change along with another, so the `changed` event names them only if nothing else changed. */
const SECONDARY_FIELDS = ['previousSecret', 'disabledReason', 'reviewed', 'approvedName'];

const unknownConsumer = (cause: Cause = 'consumer_unknown'): Refusal =>
  new Refusal('consumer_key_rejected', 'The consumer is unknown or disabled.', { cause });

export async function enabledRecord(context: Context, key: string): Promise<ConsumerRecord> {
  const record = await context.store.consumers.find(key);
  if (!record || record.disabled) throw unknownConsumer(record && 'consumer_disabled');
  return record;
}

export const enabledConsumer = async (context: Context, key: string): Promise<Consumer> =>
  withoutSecrets(await enabledRecord(context, key), context.now());

export const storedConsumer = async ({ store }: Context, key: string): Promise<ConsumerRecord> =>
  (await store.consumers.find(key)) ?? Promise.reject(unknownConsumer());

/** `changesTo` is given the record that is replaced, and may throw. */
export async function changeConsumer(
  context: Context,
  key: string,
  changesTo: (current: ConsumerRecord) => Partial<ConsumerRecord>,
): Promise<Consumer> {
  const { store, events, now } = context;
  let [before, fields] = [undefined as Consumer | undefined, [] as string[]];
  const record = await revise(
    store.consumers,
    () => storedConsumer(context, key),
    (current) => {
      const changes = changesTo(current);
      before = withoutSecrets(current, now());
      const all = differences(current, changes);
      const main = all.filter((name) => !SECONDARY_FIELDS.includes(name));
      fields = main.length > 0 ? main : all;
      return fields.includes('timestampWindow') ? { ...changes, ...windowHistory(current, now()) } : changes;
    },
  );
  if (before && fields.length > 0)
    events.emit('changed', { consumerKey: key, fields, before, after: withoutSecrets(record, now()) });
  if (hasOpenWindow(record))
    await revise(
      store.consumers,
      () => storedConsumer(context, key),
      (current) => closeOpenWindows(current, now()),
    );
  return withoutSecrets(record, now());
}

export async function removeConsumer(context: Context, key: string): Promise<boolean> {
  const { store, events } = context;
  // Disabling the consumer stops all of its tokens at once, however long their removal takes. If that fails, the
  // removal is still tried.
  const isDisabled = await revise(store.consumers, () => storedConsumer(context, key), changesToDisable).then(
    Boolean,
    () => false,
  );
  let done = isDisabled ? 'The consumer was disabled' : undefined;
  let wasThere;
  try {
    // The grants are revoked first, because `consumers.remove` does not say which grants it deleted.
    if ((await revoke(context, { consumerKey: key }, 'operator')) > 0)
      done = "The consumer's grants were revoked";
    // A consumer whose secret cannot be decrypted still exists, and has to be noted as removed.
    const stored = await store.consumers.find(key).catch(() => 'unreadable' as const);
    if (typeof stored === 'object') await noteReplaced(context, stored, stored.secret);
    if (isDisabled || stored) await noteRemoved(context, key);
    wasThere = await store.consumers.remove(key);
    await store.notes.remove({ consumerKey: key });
  } catch (cause) {
    if (done === undefined) throw cause;
    throw new Error(`${done}, and then its removal failed. Remove it again. ${String(cause)}`, { cause });
  }
  if (wasThere) events.emit('removed', { consumerKey: key });
  return wasThere;
}
