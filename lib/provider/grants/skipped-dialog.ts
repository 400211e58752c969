// Approves a request token without asking the user. RFC 5849 section 4.15.
import type { GrantRecord, GrantOwner } from '../../stores/contracts';
import { isOwnSite } from '../consumers/callbacks';
import type { Consumer } from '../consumers/consumer';
import type { Context } from '../context';
import { tenantsFor } from '../tenants';
import { approve, DialogRequired, type Source } from './approval';
import { allowedUntil, WITHHELD } from './decisions';
import { pendingIn, readRequestToken } from './request-tokens';
import { isBeingRevoked } from './revocations-under-way';
import { narrowedByLink } from './scopes';

interface Terms extends Pick<Source, 'beforeApproval'> {
  userId: string;
  /** The request for the dialog's link. */
  req: object;
  /** What the dialog would offer, in seconds, with its default first. */
  lifetimes: readonly (number | null)[];
  isWanted: (request: {
    consumer: Consumer;
    tenantId: string | null;
    scopes: string[];
    isGranted: boolean;
  }) => Promise<boolean>;
}

/** With less of the earlier grant left, the consumer would have no time to exchange the token. */
const MIN_LEFT_MS = 10_000;

/** The end of the longest live grant that has all of these scopes; undefined if there is none. */
async function grantedUntil(
  { store, now }: Context,
  owner: GrantOwner,
  scopes: readonly string[],
): Promise<number | undefined> {
  // The ten grants that last longest are nearly always enough, so all of the user's grants are read only if they are
  // not.
  for (const longest of [10, undefined]) {
    const ends = (await store.grants.summarize(owner, now(), longest))
      .filter((summary) => summary.tenantId === owner.tenantId)
      .filter((summary) => scopes.every((scope) => summary.scopes.includes(scope)))
      .map(({ expiresAt }) => expiresAt ?? Infinity);
    if (ends.length > 0) return Math.max(...ends);
  }
  return undefined;
}

/** A lifetime counts from the exchange, so what is left is shared between the wait for that and the grant. */
function splitRemainingTime(
  end: number,
  now: number,
  request: GrantRecord,
): { exchangeBy: number; seconds: number } {
  const exchangeBy = Math.min(request.expiresAt ?? now, now + Math.floor((end - now) / 2));
  // An exchange reads the clock twice, and a second is kept for what passes in between.
  return { exchangeBy, seconds: Math.floor((end - exchangeBy) / 1000) - 1 };
}

/** Returns the URL to send the browser to, or undefined if the user has to be asked. */
export async function approveWithoutDialog(
  context: Context,
  token: string,
  { userId, req, lifetimes, isWanted, beforeApproval }: Terms,
): Promise<string | undefined> {
  const request = await readRequestToken(context, token, 'pending');
  const { consumer, callbackURL, scopes: asked } = await pendingIn(context, request);
  const scopes = narrowedByLink(asked, req);
  if (!isOwnSite(callbackURL, consumer.callbacks)) return undefined;
  const tenants = await tenantsFor(context, userId);
  if (tenants && tenants.length !== 1) return undefined;
  const tenantId = tenants?.[0]?.id;
  const owner = { userId, consumerKey: consumer.key, tenantId };
  const allowed = await allowedUntil(context, owner, scopes);
  if (allowed === WITHHELD) return undefined;
  const granted = allowed > context.now() ? await grantedUntil(context, owner, scopes) : undefined;
  const end = granted && Math.min(granted, allowed);
  if (
    !(await isWanted({
      consumer,
      tenantId: tenantId ?? null,
      scopes: [...scopes],
      isGranted: end !== undefined,
    }))
  )
    return undefined;
  if (end !== undefined && end - context.now() < MIN_LEFT_MS) return undefined;

  const { exchangeBy, seconds } = end === undefined ? {} : splitRemainingTime(end, context.now(), request);
  const longest = Math.max(...lifetimes.map((offered) => offered ?? Infinity));
  const lifetime = seconds === undefined ? (lifetimes[0] ?? Infinity) : Math.min(seconds, longest);
  const terms = { userId, tenantId, scopes, expiresIn: lifetime === Infinity ? undefined : lifetime };
  async function mayStillSkip(): Promise<boolean> {
    if ((await allowedUntil(context, owner, scopes)) < allowed) return false;
    if (end === undefined) return true;
    // The order of these two reads matters: a revocation that ends before the first has removed the grant before the
    // second.
    if (await isBeingRevoked(context, { ...owner, tenantId: tenantId ?? null })) return false;
    return ((await grantedUntil(context, owner, scopes)) ?? 0) >= end;
  }
  try {
    return (await approve(context, token, terms, { beforeApproval, mayStillSkip, exchangeBy })).redirectURL;
  } catch (error) {
    if (error instanceof DialogRequired) return undefined;
    throw error;
  }
}
