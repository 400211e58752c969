// Which callbacks a consumer may register, and which of them a request token may use.
import { isLoopbackHost } from '../../protocol/authority';
import { absent, malformed, Refusal } from '../../protocol/problems';
import { isDangerous, OUT_OF_BAND } from '../../express/callback-url';
import { isOwnMachine, plainHost } from '../../support/hosts';
import { canParseUrl, isAsShown } from '../../support/url';

/** Stands for every http or https URL on a loopback host. */
const ANY_LOOPBACK = 'loopback';
/** Stands for `oob` and every URL that could be registered. */
const ANY = 'any';
const ANY_PORT = /^(https?:\/\/[^/?#]+):\*(?=[/?#]|$)/i;
/** At the end of a path, it stands for every path below. */
const ANY_BELOW = /(?<=^[^?#]*[^/?#]\/)\*$/;
const MAX_LENGTH = 2000;
const MAX_ECHOED = 200;

const isWeb = (url: URL): boolean => url.protocol === 'http:' || url.protocol === 'https:';
const isLoopback = (url: URL): boolean => isWeb(url) && isLoopbackHost(url.hostname);

function parse(text: string): URL | undefined {
  // Parsers disagree about these, and the browser's reading is the one that counts.
  if (
    text.length > MAX_LENGTH ||
    /\p{Cc}|^[^?#]*[\\ ]/u.test(text) ||
    isDangerous(text) ||
    !canParseUrl(text)
  )
    return undefined;
  const url = new URL(text);
  // A scheme such as microsoft-edge: opens the web URL behind it, on a host that has not been checked.
  const wrapsWebUrl = !isWeb(url) && /^https?(?::|%3a)/i.test(url.pathname);
  return url.username || url.password || wrapsWebUrl ? undefined : url;
}

/** Whether only the consumer's own server gets what is sent there: no program on the user's device, and no other site. */
export function isOwnSite(callback: string, registered: readonly string[]): boolean {
  const url = parse(callback);
  if (!url || !isWeb(url) || isOwnMachine(url.hostname)) return false;
  return registered.some((one) => one !== ANY && matches(url, one));
}

export const needsOperator = (callback: string): boolean => callback === ANY || ANY_BELOW.test(callback);

const isOneUrl = (callback: string): boolean =>
  callback !== ANY_LOOPBACK && !needsOperator(callback) && !ANY_PORT.test(callback);

/**
 * Whether a callback is likely to be what a developer meant to type. A typo such as `htps:` would pass for an app's
 * own scheme, so such a scheme needs a dot (RFC 8252 section 7.1). Several URLs on one line would pass for one URL.
 */
export function looksIntended(callback: string): boolean {
  const url = parse(callback.replace(ANY_PORT, '$1'));
  if (url && !isWeb(url) && !url.protocol.includes('.')) return false;
  const rest = callback.split(/[\s,;]+/).slice(1);
  return rest.every((part) => part !== '' && faultOfCallback(part, []) !== undefined);
}

/** Returns a callback that these registered ones allow, and that a person at a terminal can use. */
export function sampleCallback(registered: readonly string[]): string | undefined {
  if (allowedCallback(OUT_OF_BAND, registered, [])) return OUT_OF_BAND;
  if (registered.includes(ANY_LOOPBACK)) return 'http://127.0.0.1:0/callback';
  const callback = registered.find((one) => /^https?:/i.test(one)) ?? registered[0];
  return callback?.replace(ANY_PORT, '$1:0').replace(ANY_BELOW, '');
}

export const isHostName = (host: unknown): boolean =>
  typeof host === 'string' && !/[/*@]/.test(host) && plainHost(host) !== '' && !host.startsWith('.');

function isBlocked(callback: string, blockedHosts: readonly string[]): boolean {
  const host = `.${plainHost(parse(callback)?.hostname ?? '')}`;
  return blockedHosts.some((blocked) => host.endsWith(`.${plainHost(blocked)}`));
}

/** What is wrong with a callback that is to be registered, if anything. */
export function faultOfCallback(callback: string, blockedHosts: readonly string[]): string | undefined {
  if ([OUT_OF_BAND, ANY_LOOPBACK, ANY].includes(callback)) return undefined;
  const withoutWildcard = callback.replace(ANY_PORT, '$1');
  const url = parse(withoutWildcard.replace(ANY_BELOW, ''));
  // `localhost:3000/done` parses too, as a scheme called localhost.
  if (!url || /^[^:]+:\d/.test(callback))
    return 'is not a full web or app URL, such as https://app.example/callback';
  if (url.hostname.includes('*')) return 'has a * in its host, which has to be exact';
  if (url.href.includes('*'))
    return 'may have a * only as its last part, after a /, or as the port of a loopback host';
  if (!isAsShown(withoutWildcard)) return 'has a mistyped start or host, or a character that cannot be seen';
  if (withoutWildcard !== callback && !isLoopback(url))
    return 'may have * for its port only on a loopback host';
  return isBlocked(withoutWildcard, blockedHosts) ? 'is on a blocked host' : undefined;
}

/** The consumer's server may decode a path before it resolves the dots, and may do so twice. */
function isBelow(path: string, folder: string): boolean {
  try {
    const rest = decodeURIComponent(path.slice(folder.length)).normalize('NFKC');
    return path.startsWith(folder) && !/(?:^|\/)\s*\.\s*\.|[%\\\p{Cc}]/u.test(rest);
  } catch {
    return false;
  }
}

function matches(url: URL, registered: string): boolean {
  if (registered === ANY) return faultOfCallback(url.href.replace(/[?#].*/, ''), []) === undefined;
  if (registered === ANY_LOOPBACK) return isLoopback(url);
  const pattern = parse(registered.replace(ANY_PORT, '$1'));
  return (
    pattern?.protocol === url.protocol &&
    pattern.hostname === url.hostname &&
    (ANY_BELOW.test(registered)
      ? isBelow(url.pathname, pattern.pathname.slice(0, -1))
      : pattern.pathname === url.pathname) &&
    (pattern.port === url.port || ANY_PORT.test(registered))
  );
}

/** Returns the callback as it was parsed and checked, or undefined if it may not be used. */
export function allowedCallback(
  callback: string,
  registered: readonly string[],
  blockedHosts: readonly string[],
): string | undefined {
  if (callback === OUT_OF_BAND)
    return registered.includes(OUT_OF_BAND) || registered.includes(ANY) ? callback : undefined;
  const url = parse(callback);
  return url && registered.some((one) => matches(url, one)) && !isBlocked(callback, blockedHosts)
    ? url.href
    : undefined;
}

export function chooseCallback(
  sent: string | undefined,
  registered: readonly string[],
  blockedHosts: readonly string[],
): string {
  const only = registered.length === 1 ? registered.find(isOneUrl) : undefined;
  // RFC 5849 section 2.1 has a client send oob when its callback was set up beforehand.
  const wanted = !sent || sent === OUT_OF_BAND ? (only ?? sent) : sent;
  if (!wanted) throw absent(['oauth_callback'], 'Send oauth_callback: one of the registered callbacks.');
  const callback = allowedCallback(wanted, registered, blockedHosts);
  if (callback) return callback;
  throw malformed(
    `The callback ${(sent || 'of this consumer').slice(0, MAX_ECHOED)} is not registered, or its host is blocked. Scheme, host, port and path must match.`,
    'oauth_callback',
    'callback_not_registered',
  );
}

export const callbackWithdrawn = (): Refusal =>
  new Refusal('token_rejected', "The request token's callback is no longer allowed.", {
    details: { oauth_parameters_rejected: 'oauth_callback' },
    cause: 'callback_not_registered',
  });
