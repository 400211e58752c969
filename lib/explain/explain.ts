import { baseUriOf, rfcBaseString, type Message } from '../http/message';
import { encodeBytes, type Pair } from '../protocol/encoding';
import type { Keys } from '../protocol/signature-methods';
import type { MistakeCode } from './mistakes';
import { findMistakes, type Effort } from './search';

export interface Explanation {
  valid: boolean;
  /** Empty if the signature is valid, or if no known mistake accounts for it. */
  mistakes: MistakeCode[];
  advice: string;
  /** The server's base string, with passwords, verifiers and handles masked by default. */
  baseString: string;
}

const SECRET_NAME = /pass|pwd|secret|verifier|handle/i;

export function maskedBaseString(message: Message): string {
  const pairs = message.pairs.map(([name, value]): Pair => [name, SECRET_NAME.test(name) ? 'MASKED' : value]);
  return rfcBaseString({ ...message, pairs }).toString();
}

const MAX_SHOWN_URL = 200;

/**
 * Advice names the URL, because it is the only part that the server may see differently even though the client is
 * right.
 */
export function aboutUrl({ url }: Message): string {
  const whole = baseUriOf(url);
  const shown =
    whole.slice(0, MAX_SHOWN_URL).replace(/[^!-~]/g, encodeBytes) +
    (whole.length > MAX_SHOWN_URL ? '...' : '');
  return `The server checked ${shown} as the URL. If the client signed another, a proxy may have changed it.`;
}

export function explainMismatch(
  message: Message,
  keys: Keys,
  effort: Effort = { characters: 0 },
): Explanation {
  const found = findMistakes(message, keys, effort);
  const key = 'publicKey' in keys ? 'key pair' : 'secret';
  const otherwise = found
    ? `No known mistake gives this signature, so the ${key} probably differs, or else the URL. ${aboutUrl(message)} Otherwise compare base strings.`
    : 'The signature does not match, and the request is too large to look for the reason. Try a smaller one.';
  return {
    valid: false,
    mistakes: [...new Set(found?.map(({ code }) => code))],
    advice: found?.map(({ advice }) => advice).join(' ') || otherwise,
    baseString: maskedBaseString(message),
  };
}
