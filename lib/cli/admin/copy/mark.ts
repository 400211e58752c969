// What a copy leaves in its target, so that a later run can tell it from a store that is in use.
import type { ConsumerRecord, Internals, Note } from '../../../provider/internals';

export interface Mark {
  /** When the run began. */
  start: number;
  /** Of all that the target then held. Absent until that has been checked. */
  digest?: string;
}

const ID = 'copy';

export const isMark = ({ id }: Note): boolean => id === ID;

export async function markOf({ store }: Internals): Promise<Mark | undefined> {
  const [note] = await store.notes.find([ID]);
  return note && (JSON.parse(note.value) as Mark);
}

export const setMark = ({ store }: Internals, mark: Mark): Promise<void> =>
  store.notes.put([{ id: ID, value: JSON.stringify(mark), expiresAt: null }]);

export const isHeld = ({ disabledReason }: ConsumerRecord): boolean => disabledReason === 'copying';

/** Until the grants have been checked, every consumer is disabled, so that half a copy serves no call. */
export const held = (consumer: ConsumerRecord): ConsumerRecord =>
  consumer.disabled ? consumer : { ...consumer, disabled: true, disabledReason: 'copying' };

export const released = (consumer: ConsumerRecord): ConsumerRecord =>
  isHeld(consumer) ? { ...consumer, disabled: false, disabledReason: undefined } : consumer;
