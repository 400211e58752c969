// The operator's approval of a consumer that somebody else has registered.
import { digestOf } from '../../protocol/secrets';
import type { ConsumerRecord } from '../../stores/contracts';
import { InvalidConsumerError } from './details';

/** What an owner can set. Each is shown to users, or decides who gets their tokens, so an approval covers all. */
export const OWN_FIELDS = ['name', 'site', 'callbacks', 'scopes', 'publicKey'] as const;

export type Reviewed = Pick<ConsumerRecord, (typeof OWN_FIELDS)[number]>;

export const digestOfDetails = (consumer: Reviewed): string =>
  digestOf(JSON.stringify(OWN_FIELDS.map((field) => consumer[field])));

export function changesToEnable(
  current: ConsumerRecord,
  shown: Reviewed | undefined,
): Partial<ConsumerRecord> {
  if (shown && digestOfDetails(shown) !== digestOfDetails(current))
    throw new InvalidConsumerError({
      key: 'This consumer has changed since it was shown. Look at it again.',
    });
  const isReview = shown !== undefined || current.disabledReason === 'waiting';
  return {
    disabled: false,
    disabledReason: undefined,
    approvedName: undefined,
    ...(isReview && { reviewed: true }),
  };
}

/**
 * Returns the further changes that an owner's edit causes. They never enable a consumer, or turn one that the
 * operator has disabled into one that waits for approval.
 */
export const changesAfterOwnerEdit = (
  current: ConsumerRecord,
  needsApproval: boolean,
): Partial<ConsumerRecord> => ({
  reviewed: undefined,
  ...(needsApproval && {
    disabled: true,
    disabledReason: current.disabled ? current.disabledReason : 'waiting',
    approvedName: current.disabled ? (current.approvedName ?? current.name) : current.name,
  }),
});

/** `approvedName` stays set until an approval, so that disabling and enabling a consumer does not count as one. */
export const changesToDisable = ({
  disabledReason,
  approvedName,
  name,
}: ConsumerRecord): Partial<ConsumerRecord> => ({
  disabled: true,
  disabledReason: 'operator',
  ...(disabledReason === 'waiting' && { approvedName: approvedName ?? name }),
});
