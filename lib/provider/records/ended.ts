// What has been revoked or removed is noted, so that no import and no start-up code brings it back. A note is
// written before its record goes, and counts only while there is no record.
import { digestOf } from '../../protocol/secrets';
import type { GrantRecord } from '../../stores/contracts';
import type { Context } from '../context';
import { DAY_MS } from './times';

/** A token that we issued is in no file of another system. Its note only tells the operator why it is refused. */
const KEPT_MS = 90 * DAY_MS;

const REVOKED = 'revoked:';
const removalOf = (key: string): string => `removed:${digestOf(key)}`;

export async function noteRevoked({ store, now }: Context, grants: readonly GrantRecord[]): Promise<void> {
  const notes = grants.map(({ tokenHash, origin }) => ({
    id: REVOKED + tokenHash,
    value: '',
    expiresAt: origin ? now() + KEPT_MS : null,
  }));
  if (notes.length > 0) await store.notes.put(notes);
}

export async function revokedAmong({ store }: Context, tokenHashes: readonly string[]): Promise<Set<string>> {
  const notes = await store.notes.find(tokenHashes.map((hash) => REVOKED + hash));
  return new Set(notes.map(({ id }) => id.slice(REVOKED.length)));
}

export const noteRemoved = ({ store }: Context, key: string): Promise<void> =>
  store.notes.put([{ id: removalOf(key), value: '', expiresAt: null }]);

/** Ask only after the consumer was not found. In that order, a removal that is under way cannot pass unseen. */
export const wasRemoved = async ({ store }: Context, key: string): Promise<boolean> =>
  (await store.notes.find([removalOf(key)])).length > 0;
