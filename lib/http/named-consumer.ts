import { textOf, type Pair } from '../protocol/encoding';
import { parseForm } from '../protocol/form';
import { parseHeader } from '../protocol/header';
import { queryOf, type Incoming } from './incoming';
import { findState } from './state';

const NAME = 'oauth_consumer_key';
const MAX_LENGTH = 255;
const FIELD = /(?:^|&)(oauth_consumer_key=[^&]*)/;

/** The consumer key that a request names, however malformed the rest of it is. It is not verified. */
export function namedConsumer(incoming: Incoming): string | null {
  const inForm = (text: string): Pair[] => parseForm(FIELD.exec(text)?.[1] ?? '');
  const sources = [
    () => parseHeader(incoming.headers.authorization).pairs,
    () => inForm(queryOf(incoming)),
    () => {
      if (!incoming.body.isForm) return [];
      const body = findState(incoming.identity)?.bytes ?? incoming.body.parsed();
      if (typeof body === 'string' || Buffer.isBuffer(body)) return inForm(body.toString());
      const key = (body as Record<string, unknown> | null | undefined)?.[NAME];
      return typeof key === 'string' ? inForm(`${NAME}=${encodeURIComponent(key)}`) : [];
    },
  ];
  for (const read of sources) {
    try {
      const key = read().find(([name]) => name === NAME)?.[1];
      if (key) return textOf(key).slice(0, MAX_LENGTH);
    } catch {
      // This part is malformed, but another may name the key.
    }
  }
  return null;
}
