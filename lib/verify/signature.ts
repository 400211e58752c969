import { ALGORITHMS, joinSecrets } from '../protocol/signature-methods';
import type { Keys } from './credentials';
import type { Message } from './message';
import type { ProtocolParameters } from './protocol-parameters';
import { otherReadings, plainReading } from './readings';

export function signatureMatches(message: Message, keys: Keys, lti: boolean): boolean {
  if (signs(message.oauth, keys, plainReading(message))) return true;
  for (const base of otherReadings(message, lti)) if (signs(message.oauth, keys, base)) return true;
  return false;
}

function signs({ signatureMethod, signature }: ProtocolParameters, keys: Keys, base: Buffer): boolean {
  const algorithm = ALGORITHMS[signatureMethod];
  if ('publicKey' in keys) return algorithm.verify(base, keys.publicKey, signature);
  return keys.consumerSecrets.some((secret) =>
    algorithm.verify(base, joinSecrets(secret, keys.tokenSecret), signature),
  );
}
