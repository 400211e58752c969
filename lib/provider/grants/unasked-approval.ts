// Approves a request token without asking the user. RFC 5849 section 4.15.
import type { GrantRecord } from '../../stores/contracts';
import { isOwnSite } from '../consumers/callbacks';
import type { Consumer } from '../consumers/consumer';
import type { Context } from '../context';
import { allowedUntil, WITHHELD } from './decisions';
import { pendingRequest, readRequestToken, recordApproval } from './request-tokens';
import { revise } from '../records/revise';
import { narrowedByLink } from './scopes';

interface Terms {
  userId: string;
  /** The request for the dialog's link. */
  req: object;
  /** What the dialog would offer, in seconds, with its default first. */
  lifetimes: readonly (number | null)[];
  isWanted: (request: { consumer: Consumer; scopes: string[]; isGranted: boolean }) => Promise<boolean>;
}

/** With less of the earlier grant left, the consumer would have no time to exchange the token. */
const MIN_LEFT_MS = 10_000;

/** The end of the longest live grant that has all of these scopes; undefined if there is none. */
async function grantedUntil(
  { store, now }: Context,
  holder: { userId: string; consumerKey: string },
  scopes: readonly string[],
): Promise<number | undefined> {
  // The few longest nearly always do, however many sign-ins the user has behind them.
  for (const longest of [10, undefined]) {
    const ends = (await store.grants.summarize(holder, now(), longest))
      .filter((summary) => scopes.every((scope) => summary.scopes.includes(scope)))
      .map(({ expiresAt }) => expiresAt ?? Infinity);
    if (ends.length > 0) return Math.max(...ends);
  }
  return undefined;
}

/** A lifetime counts from the exchange, so what is left is shared between the wait for that and the grant. */
function endingBy(end: number, now: number, request: GrantRecord): { exchangeBy: number; seconds: number } {
  const exchangeBy = Math.min(request.expiresAt ?? now, now + Math.floor((end - now) / 2));
  // An exchange reads the clock twice, and a second is kept for what passes in between.
  return { exchangeBy, seconds: Math.floor((end - exchangeBy) / 1000) - 1 };
}

/** Makes the token as it was before its approval. */
const reopen = (context: Context, token: string, request: GrantRecord): Promise<GrantRecord> =>
  revise(
    context.store.grants,
    () => readRequestToken(context, token, 'approved'),
    () => request,
  );

/** Gives the URL to send the browser to, or undefined if the user has to be asked. */
export async function approveUnasked(
  context: Context,
  token: string,
  { userId, req, lifetimes, isWanted }: Terms,
): Promise<string | undefined> {
  const { consumer, callbackURL, scopes: asked } = await pendingRequest(context, token);
  const scopes = narrowedByLink(asked, req);
  if (!isOwnSite(callbackURL, consumer.callbacks)) return undefined;
  const holder = { userId, consumerKey: consumer.key };
  const allowed = await allowedUntil(context, holder, scopes);
  if (allowed === WITHHELD) return undefined;
  const granted = allowed > context.now() ? await grantedUntil(context, holder, scopes) : undefined;
  const end = granted && Math.min(granted, allowed);
  if (!(await isWanted({ consumer, scopes: [...scopes], isGranted: end !== undefined }))) return undefined;
  if (end === undefined) {
    const approval = { userId, scopes, expiresIn: lifetimes[0] ?? undefined };
    return (await recordApproval(context, token, approval)).announce().redirectURL;
  }

  const request = await readRequestToken(context, token, 'pending');
  if (end - context.now() < MIN_LEFT_MS) return undefined;
  const { exchangeBy, seconds } = endingBy(end, context.now(), request);
  const lifetime = Math.min(seconds, Math.max(...lifetimes.map((offered) => offered ?? Infinity)));
  const { announce } = await recordApproval(
    context,
    token,
    { userId, scopes, expiresIn: lifetime === Infinity ? undefined : lifetime },
    { expiresAt: exchangeBy, tokenExpiresAt: exchangeBy },
  );
  // A revocation of the user's grants takes this one along from now on, but an earlier one has missed it.
  if (((await grantedUntil(context, holder, scopes)) ?? 0) >= end) return announce().redirectURL;
  await reopen(context, token, request);
  return undefined;
}
