// When an app last used a user's account, with a grant that is gone or will go.
import { digestOf } from '../../protocol/secrets';
import type { GrantRecord } from '../../stores/contracts';
import type { Context } from '../context';
import { DAY_MS } from './times';

export type UserAndApp = Pick<GrantRecord, 'userId' | 'consumerKey'>;

export const appUseId = ({ userId, consumerKey }: UserAndApp): string =>
  `used:${digestOf(JSON.stringify([userId, consumerKey]))}`;

/** A later use that is noted already stays. */
export async function noteUses(
  { store }: Context,
  uses: readonly (UserAndApp & { lastUsedAt?: number | undefined })[],
): Promise<void> {
  const latest = new Map<string, number>();
  for (const use of uses)
    if (use.lastUsedAt) latest.set(appUseId(use), Math.max(use.lastUsedAt, latest.get(appUseId(use)) ?? 0));
  if (latest.size === 0) return;
  for (const { id, value } of await store.notes.find([...latest.keys()]))
    if (Number(value) >= Number(latest.get(id))) latest.delete(id);
  await store.notes.put(
    [...latest].map(([id, time]) => ({ id, value: String(time), expiresAt: time + 400 * DAY_MS })),
  );
}
