import { ALGORITHMS, joinSecrets } from '../protocol/signature-methods';
import type { Keys } from './credentials';
import type { Message } from './message';
import type { ProtocolParameters } from './protocol-parameters';
import { otherReadings, plainReading } from './readings';

// Readings multiply, and anybody can send a wrong signature. A large request gets only the likeliest few.
const READING_BUDGET = 2 * 1024 * 1024;
const MIN_READINGS = 5;

export function signatureMatches(message: Message, keys: Keys, lti: boolean): boolean {
  if (signs(message.oauth, keys, plainReading(message))) return true;
  let readings = 0;
  let bytes = 0;
  for (const base of otherReadings(message, lti)) {
    if (signs(message.oauth, keys, base)) return true;
    bytes += base.length;
    if (++readings >= MIN_READINGS && bytes > READING_BUDGET) break;
  }
  return false;
}

function signs({ signatureMethod, signature }: ProtocolParameters, keys: Keys, base: Buffer): boolean {
  const algorithm = ALGORITHMS[signatureMethod];
  if ('publicKey' in keys) return algorithm.verify(base, keys.publicKey, signature);
  return keys.consumerSecrets.some((secret) =>
    algorithm.verify(base, joinSecrets(secret, keys.tokenSecret), signature),
  );
}
