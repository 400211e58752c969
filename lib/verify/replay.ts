// Timestamp and nonce. RFC 5849 section 3.3.
import type { Message } from '../http/message';
import { stateOf } from '../http/state';
import { PROCESS_NONCES } from './nonces/memory';
import { encodeBytes, textOf } from '../protocol/encoding';
import { malformed, Refusal } from '../protocol/problems';
import type { ProtocolParameters } from '../protocol/parameters';
import { andThen, type Eventually } from '../support/eventually';
import { aCount } from '../support/options';
import type { ConsumerLimits } from './lookups';
import { systemClock, type Settings } from './settings';
import { findSeen, noteSeen, periodOf, type Period } from './windows';

const NARROWEST_WINDOW = 1;

/** Returns the window that counts for this consumer, which is 0 if no timestamp is checked. */
export function checkTimestamp(
  oauth: ProtocolParameters,
  limits: ConsumerLimits,
  settings: Settings,
  now: number,
): number {
  const { timestamp, seconds, consumerKey } = oauth;
  const { timestampWindow: usual } = settings;
  if (timestamp === undefined || usual === undefined) return 0;
  const window = limits.timestampWindow ?? usual;
  if (!aCount.accepts(window))
    throw new TypeError(`findConsumer: timestampWindow must be ${aCount.expected}.`);
  if (Number.isNaN(seconds))
    throw malformed('oauth_timestamp must be a number of seconds since 1970.', 'oauth_timestamp');
  const current = Math.floor(now / 1000);
  checkWindow(seconds, current, window);
  // Even the narrowest window still remembers the nonce of a request that is this fresh.
  if (current - seconds <= NARROWEST_WINDOW) return window;

  const mayBeForgotten = (period: Period): boolean =>
    current - seconds > period.window && seconds >= period.first && seconds <= period.last;
  const period =
    findSeen(settings, consumerKey, mayBeForgotten) ??
    limits.earlierWindows?.map((earlier) => periodOf(earlier, usual)).find(mayBeForgotten);
  if (!period) return window;
  throw new Refusal(
    'timestamp_refused',
    "This consumer's timestampWindow has been widened, and a request with this oauth_timestamp may have been seen " +
      `before that. Set the client's clock, or sign anew in ${Math.floor(period.last - seconds) + 1} seconds.`,
  );
}

function checkWindow(seconds: number, current: number, timestampWindow: number): void {
  if (Math.abs(seconds - current) <= timestampWindow) return;
  const inMilliseconds = Math.abs(seconds / 1000 - current) < 86_400;
  const advice = inMilliseconds
    ? 'oauth_timestamp is in milliseconds. Send seconds.'
    : `oauth_timestamp is ${Math.abs(seconds - current)} seconds ${seconds < current ? 'behind' : 'ahead of'} ` +
      "the server's clock. Set the client's clock, use UTC, and sign each request just before it is sent.";
  throw new Refusal('timestamp_refused', advice, {
    details: { oauth_acceptable_timestamps: `${current - timestampWindow}-${current + timestampWindow}` },
  });
}

export function claimNonce(
  message: Message,
  window: number,
  limits: ConsumerLimits,
  settings: Settings,
): Eventually<void> {
  const { timestamp, nonce } = message.oauth;
  if (timestamp === undefined || nonce === undefined) return;
  const claiming = claimInStore(message, `${timestamp}&${nonce}`, window, limits, settings);
  const { validate } = settings;
  return validate
    ? andThen(claiming, () => andThen(validate(timestamp, nonceAsText(nonce)), checkClaim))
    : claiming;
}

function claimInStore(
  { oauth, incoming }: Message,
  nonce: string,
  window: number,
  limits: ConsumerLimits,
  settings: Settings,
): Eventually<void> {
  const { consumerKey, token = '', seconds } = oauth;
  const { nonceStore } = settings;
  // A request that is authenticated twice, as on a router and on its route, is no replay of itself.
  const state = incoming.isLive ? stateOf(incoming.identity) : undefined;
  if (!nonceStore || state?.claimedIn?.includes(nonceStore)) return;
  const expiresAt = (seconds + window + 1) * 1000;
  // The default store serves strategies with any clock, so it goes by the system's.
  const hasOtherClock = nonceStore === PROCESS_NONCES && settings.now !== systemClock;
  const keptUntil = hasOtherClock ? expiresAt - settings.now() + Date.now() : expiresAt;
  return andThen(nonceStore.claim(consumerKey, `${token}&${nonce}`, keptUntil), (isNew) => {
    checkClaim(isNew);
    // After a slow lookup, the store may have forgotten the first use by now.
    checkTimestamp(oauth, limits, settings, settings.now());
    noteSeen(settings, consumerKey, window, seconds);
    if (state) state.claimedIn = state.claimedIn ? [...state.claimedIn, nonceStore] : [nonceStore];
  });
}

/**
 * Invalid UTF-8 always decodes to U+FFFD. To keep such nonces distinct, they are percent-encoded, with U+FFFD as a
 * prefix.
 */
function nonceAsText(nonce: string): string {
  const text = textOf(nonce);
  return text.includes('\ufffd') ? `\ufffd${encodeBytes(nonce)}` : text;
}

function checkClaim(isNew: unknown): void {
  if (isNew === true) return;
  if (isNew !== false) throw new TypeError('nonceStore.claim() must return true or false.');
  throw new Refusal('nonce_used', 'This nonce has been used. Sign every request afresh, retries too.');
}
