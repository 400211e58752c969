// Tells a support desk whether an access token expired or was revoked, and when.
import { digestOf } from '../../protocol/secrets';
import { internalsOf, isLive } from '../../provider/internals';
import type { Provider } from '../../provider/provider';
import { endOfToken, type TokenEnd } from '../../provider/tombstones';
import { timeOf } from './output';

/** The answer is the same before and after an expired grant is pruned. */
export async function findTokenEnd(
  provider: Provider,
  token: string | undefined,
): Promise<TokenEnd | undefined> {
  if (token === undefined) return undefined;
  const { context, store } = internalsOf(provider);
  const grant = await store.grants.find(digestOf(token));
  if (!grant) return endOfToken(context, digestOf(token));
  if (grant.stage !== 'active' || isLive(grant, context.now())) return undefined;
  const { id: grantId, consumerKey, expiresAt } = grant;
  return { reason: 'expired', at: expiresAt as number, grantId, consumerKey };
}

export function describeTokenEnd({ reason, at, by, grantId }: TokenEnd): string {
  if (grantId === undefined) return 'The token was revoked. It is not known when, or by whom.';
  const what = reason === 'expired' ? 'expired' : `was revoked by the ${String(by)}`;
  return `The token's grant ${grantId} ${what} at ${timeOf(at)}.`;
}
