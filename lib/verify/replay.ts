// Timestamp and nonce. RFC 5849 section 3.3.
import type { Message } from '../http/message';
import { stateOf } from '../http/state';
import { PROCESS_NONCES } from './nonces/memory';
import { encodeBytes, textOf } from '../protocol/encoding';
import { malformed, Refusal } from '../protocol/problems';
import type { ProtocolParameters } from '../protocol/parameters';
import type { Settings } from './settings';

export function checkTimestamp(
  { timestamp, seconds }: ProtocolParameters,
  { timestampWindow, now }: Settings,
): void {
  if (timestamp === undefined || timestampWindow === undefined) return;
  if (Number.isNaN(seconds)) {
    throw malformed('oauth_timestamp must be a number of seconds since 1970.', 'oauth_timestamp');
  }
  const current = Math.floor(now() / 1000);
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

export async function claimNonce({ oauth, incoming }: Message, settings: Settings): Promise<void> {
  const { consumerKey, token = '', timestamp, nonce } = oauth;
  if (timestamp === undefined || nonce === undefined) return;
  const { nonceStore, validate, timestampWindow = 0 } = settings;
  // A request that passes the same guard twice, as on a router and on its route, is no replay of itself.
  const state = incoming.isLive ? stateOf(incoming.identity) : undefined;
  if (nonceStore && !state?.claimedIn?.includes(nonceStore)) {
    const expiresAt = (oauth.seconds + timestampWindow + 1) * 1000;
    // The default store serves strategies with any clock, so it goes by the system's.
    const keptUntil = nonceStore === PROCESS_NONCES ? expiresAt - settings.now() + Date.now() : expiresAt;
    checkClaim(await nonceStore.claim(consumerKey, `${token}&${timestamp}&${nonce}`, keptUntil));
    // After a slow lookup, the store may have forgotten the first use by now.
    if (!(settings.now() < expiresAt)) checkTimestamp(oauth, settings);
    if (state) (state.claimedIn ??= []).push(nonceStore);
  }
  if (validate) checkClaim(await validate(timestamp, nonceAsText(nonce)));
}

/** Bytes that are not UTF-8 all read as U+FFFD, so such a nonce is spelt out behind one. */
function nonceAsText(nonce: string): string {
  const text = textOf(nonce);
  return text.includes('\ufffd') ? `\ufffd${encodeBytes(nonce)}` : text;
}

function checkClaim(isNew: unknown): void {
  if (isNew === true) return;
  if (isNew !== false) throw new TypeError('nonceStore.claim() must give true or false.');
  throw new Refusal('nonce_used', 'This nonce has been used. Sign every request afresh, retries too.');
}
