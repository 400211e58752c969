// What a developer needs for a first call: the endpoints, and a command that gets a token for this consumer.
import { ALGORITHMS, SIGNATURE_METHODS, type SignatureMethod } from '../../protocol/signature-methods';
import { sampleCallback } from '../../provider/consumers/callbacks';
import type { Consumer } from '../../provider/consumers/consumer';
import { shellQuote } from '../../support/shell';
import type { FirstCall } from './models';

/** `base` is the router's own URL, and `accepted` the signature methods that it takes. */
export function firstCallOf(
  consumer: Consumer,
  base: string,
  accepted: readonly SignatureMethod[] = SIGNATURE_METHODS,
): FirstCall {
  const endpoints = {
    requestToken: `${base}/request_token`,
    authorize: `${base}/authorize`,
    accessToken: `${base}/access_token`,
  };
  const callback = sampleCallback(consumer.callbacks);
  const usesRsa = (method: SignatureMethod): boolean => ALGORITHMS[method].family === 'rsa';
  const method = SIGNATURE_METHODS.find(
    (one) =>
      accepted.includes(one) &&
      (consumer.signatureMethods?.includes(one) ?? true) &&
      (!usesRsa(one) || consumer.publicKey),
  );
  if (!callback || !method) return { endpoints, command: undefined };
  // The command does not use npx, which would fetch a stranger's package and hand it the secret.
  const words = [
    ...['oauth1', 'authorize', base, '-c', consumer.key],
    ...(usesRsa(method) ? ['--rsa-key', 'YOUR_PRIVATE_KEY_FILE'] : ['-C', 'YOUR_SECRET']),
    ...(method === 'HMAC-SHA1' ? [] : ['-m', method]),
    ...['-a', callback],
  ];
  return { endpoints, command: words.map(shellQuote).join(' ') };
}
