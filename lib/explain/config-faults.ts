// Finds signatures that are right, but fail because of one of the server's options. The check is cheap, so it runs
// with or without `explain`.
import type { Message } from '../http/message';
import { encodeBytes } from '../protocol/encoding';
import type { MistakeCode } from './mistakes';

export interface ConfigFault {
  readonly mistakes: MistakeCode[];
  readonly advice: string;
}

type Matches = (variant: Message) => boolean;

const MAX_NAMED_LENGTH = 100;

export const findConfigFault = (message: Message, matches: Matches): ConfigFault | undefined =>
  doubledPrefix(message, matches) ?? signedInHeader(message, matches);

function doubledPrefix(message: Message, matches: Matches): ConfigFault | undefined {
  const { url } = message;
  const sent = url.path.slice(url.prefix.length);
  for (let start = url.prefix.indexOf('/'); start >= 0; start = url.prefix.indexOf('/', start + 1)) {
    const doubled = url.prefix.slice(start);
    const path = url.prefix.slice(0, start) + sent;
    if (`${sent}/`.startsWith(`${doubled}/`) && matches({ ...message, url: { ...url, path } })) {
      return {
        mistakes: ['wrong-path'],
        advice:
          `The signature is right, but the server's baseUrl ends in ${doubled}, which the request's path has ` +
          'already. Its operator should keep in baseUrl only what a proxy strips, and no mount path.',
      };
    }
  }
  return undefined;
}

function signedInHeader(message: Message, matches: Matches): ConfigFault | undefined {
  const { header, pairs } = message;
  if (header.ignored.length === 0) return undefined;
  const all = { ...header, pairs: [...header.pairs, ...header.ignored] };
  if (!matches({ ...message, header: all, pairs: [...pairs, ...header.ignored] })) return undefined;
  const names = [...new Set(header.ignored.map(([name]) => encodeBytes(name)))].join(', ');
  return {
    mistakes: [],
    advice:
      `The signature covers ${names.slice(0, MAX_NAMED_LENGTH)} in the Authorization header, where the server ` +
      "takes only oauth_ parameters. Send it in the query or the form, or have the server's operator list it in " +
      `headerParameters.${names === 'scope' ? ' ScribeJava and Signet sign it there.' : ''}`,
  };
}
