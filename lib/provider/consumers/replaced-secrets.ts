// Start-up code may still hold a secret that has been replaced. Each one is noted, so that it does not come back.
import { sameSecret } from '../../protocol/secrets';
import type { ConsumerRecord } from '../../stores/contracts';
import type { Context } from '../context';
import { NOTES } from '../notes';
import { wasRemoved } from '../tombstones';
import { earlierSecretsOf } from './earlier-secrets';

/** Call it before a secret is replaced. The record's earlier secrets are noted too. */
export function noteReplaced(
  { store }: Context,
  record: ConsumerRecord,
  ...secrets: string[]
): Promise<void> {
  const all = new Set([...secrets, ...earlierSecretsOf(record, 0).map(({ secret }) => secret)]);
  return store.notes.put(
    [...all].map((one) => NOTES.replaced.noteOf({ consumerKey: record.key, secret: one }, '', null)),
  );
}

/**
 * Notes a secret that may or may not have been replaced, so that it is still refused once the history is complete.
 */
export const noteUnknown = ({ store }: Context, key: string, secret: string): Promise<void> =>
  store.notes.put([NOTES.replaced.noteOf({ consumerKey: key, secret }, 'unknown', null)]);

/** `unknown` if the secret is not noted as replaced, but the consumer may have had secrets that were not. */
export async function historyOf(
  context: Context,
  record: ConsumerRecord,
  secret: string,
): Promise<'current' | 'replaced' | 'new' | 'unknown'> {
  if (sameSecret(record.secret, secret)) return 'current';
  const [note] = await NOTES.replaced.read(context, [{ consumerKey: record.key, secret }]);
  if (note !== undefined) return note === 'unknown' ? 'unknown' : 'replaced';
  if (record.hasSecretHistory) return 'new';
  // Revision 0 shows that the secret was never replaced, except for a disabled consumer, which `oauth1 admin copy`
  // also leaves at revision 0.
  const isUntouched = record.revision === 0 && !record.disabled && !(await wasRemoved(context, record.key));
  return isUntouched ? 'new' : 'unknown';
}
