import { plainReading, type Message } from '../http/message';
import type { Pair } from '../protocol/encoding';
import type { Keys } from '../protocol/signature-methods';
import type { MistakeCode } from './mistakes';
import { findMistakes, type Effort } from './search';

export interface Explanation {
  valid: boolean;
  /** Empty if the signature is valid, or if no known mistake accounts for it. */
  mistakes: MistakeCode[];
  advice: string;
  /** The server's base string, with passwords, verifiers and handles masked. */
  baseString: string;
}

const SECRET_NAME = /pass|pwd|secret|verifier|handle/i;

export function maskedBaseString(message: Message): string {
  const pairs = message.pairs.map(([name, value]): Pair => [name, SECRET_NAME.test(name) ? 'MASKED' : value]);
  return plainReading({ ...message, pairs }).toString();
}

export function explainMismatch(
  message: Message,
  keys: Keys,
  effort: Effort = { characters: 0 },
): Explanation {
  const found = findMistakes(message, keys, effort);
  const key = 'publicKey' in keys ? 'key pair' : 'secret';
  const otherwise = found
    ? `No known mistake gives this signature, so the ${key} probably differs. If it does not, compare base strings.`
    : 'The signature does not match, and the request is too large to look for the reason. Try a smaller one.';
  return {
    valid: false,
    mistakes: found?.map(({ code }) => code) ?? [],
    advice: found?.map(({ advice }) => advice).join(' ') || otherwise,
    baseString: maskedBaseString(message),
  };
}
