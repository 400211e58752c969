import { ALGORITHMS, joinSecrets, type SigningKey } from '../protocol/signature-methods';
import type { Keys } from './credentials';
import type { Message } from './message';
import { otherReadings, plainReading } from './readings';

export function signatureMatches(message: Message, keys: Keys, lti: boolean): boolean {
  const algorithm = ALGORITHMS[message.oauth.signatureMethod];
  const candidates: SigningKey[] =
    'publicKey' in keys
      ? [keys.publicKey]
      : keys.consumerSecrets.map((secret) => joinSecrets(secret, keys.tokenSecret));
  const signs = (base: string): boolean =>
    candidates.some((key) => algorithm.verify(base, key, message.oauth.signature));

  if (signs(plainReading(message))) return true;
  for (const base of otherReadings(message, lti)) if (signs(base)) return true;
  return false;
}
