// An operator approves a consumer by the digest of what they were shown, so that nothing unseen is approved.
import { changeConsumer } from '../../provider/consumers/changes';
import type { Consumer } from '../../provider/consumers/consumer';
import { digestOfDetails, changesToEnable } from '../../provider/consumers/review';
import { actingAs } from '../../provider/context';
import { internalsOf, type ConsumerRecord } from '../../provider/internals';
import type { Provider } from '../../provider/provider';
import { shellQuote } from '../../support/shell';
import { terminal, UsageError } from '../terminal';
import type { AdminFlags } from './app';

export interface ReviewFlags extends AdminFlags {
  shown?: string;
}

/**
 * Returns the digest and the command that `show` prints. A consumer needs none if it has no owner, or is enabled and
 * reviewed.
 */
export function approvalOf(
  { app = '' }: AdminFlags,
  consumer: Consumer,
): { digest: string; command: string } | undefined {
  if (consumer.ownerId === null || (consumer.reviewed && !consumer.disabled)) return undefined;
  const digest = digestOfDetails(consumer);
  const words = ['admin', '--app', app, 'consumers', 'enable', consumer.key, '--shown', digest];
  return { digest, command: [...terminal().program, ...words].map(shellQuote).join(' ') };
}

/** A consumer that its owner changed during a ban also needs approval, though its `disabledReason` is still the ban. */
const awaitsApproval = ({ disabledReason, approvedName }: ConsumerRecord): boolean =>
  disabledReason === 'waiting' || approvedName !== undefined;

/** The digest is compared with the very record that is replaced, since the owner may be editing at this moment. */
export const enableAsShown = (
  provider: Provider,
  { shown, actor }: ReviewFlags,
  key: string,
): Promise<Consumer> =>
  changeConsumer(actingAs(internalsOf(provider).context, { actor }), key, (current) => {
    const advice = `Run consumers show ${shellQuote(key)}, which prints the command that approves it.`;
    if (shown === undefined && awaitsApproval(current))
      throw new UsageError(`${key} has details that nobody has approved, so it needs --shown. ${advice}`);
    if (shown !== undefined && shown !== digestOfDetails(current))
      throw new Error(`${key} has changed since it was shown, and was not enabled. ${advice}`);
    return changesToEnable(current, shown === undefined ? undefined : current);
  });
