// Remembers what each operator was last shown of a consumer that has an owner, so that `enable` approves only that.
import { digestOf } from '../../protocol/secrets';
import type { Consumer } from '../../provider/consumers/consumer';
import { digestOfDetails } from '../../provider/consumers/review';
import { internalsOf } from '../../provider/internals';
import type { Provider } from '../../provider/provider';
import { systemUser } from './app';

const idOf = ({ key }: Consumer): string => `shown:${digestOf(JSON.stringify([systemUser(), key]))}`;

export async function noteShown(provider: Provider, consumer: Consumer): Promise<void> {
  if (consumer.ownerId === null) return;
  const note = { id: idOf(consumer), value: digestOfDetails(consumer), expiresAt: null };
  await internalsOf(provider).store.notes.put([note]);
}

/** The consumer, if this operator has been shown it as it is now. Undefined if they have never been shown it. */
export async function asShown(provider: Provider, consumer: Consumer): Promise<Consumer | undefined> {
  const [note] = await internalsOf(provider).store.notes.find([idOf(consumer)]);
  if (!note || note.value === digestOfDetails(consumer)) return note && consumer;
  throw new Error(
    `${consumer.key} has changed since it was shown to you, and was not enabled. Look at it again with: consumers show`,
  );
}
