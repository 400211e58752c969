// Reads the request that a curl command would send, as Postman and browsers copy it. It opens no file.
import { encodeBytes, encodeSome } from '../../protocol/encoding';
import { FORM_TYPE, isFormType } from '../../protocol/form';
import { malformed } from '../../protocol/problems';
import type { HttpRequest } from '../../http/request';
import { shellWords } from './shell-words';

const MAX_ARGUMENTS = 2000;
const DATA = ['data', 'data-ascii', 'data-binary', 'data-raw', 'data-urlencode', 'json'];

/** Each entry is `name` or `name:letter`. Returns a map from `--name` and `-letter` to the name. */
const spellingsOf = (entries: string): Map<string, string> =>
  new Map(
    entries.split(/\s+/).flatMap((entry) => {
      const [name = '', letter] = entry.split(':');
      return [`--${name}`, ...(letter ? [`-${letter}`] : [])].map((flag) => [flag, name] as const);
    }),
  );

// The options that parseCurlCommand does not read change nothing that is signed.
const WITH_VALUE = spellingsOf(`${DATA.join(' ')} data:d url request:X header:H form:F form-string cookie:b
  user-agent:A referer:e user:u output:o write-out:w proxy:x max-time:m connect-timeout max-redirs cacert`);
const SWITCHES =
  spellingsOf(`get:G head:I globoff:g path-as-is location:L location-trusted compressed insecure:k
  silent:s show-error:S verbose:v include:i fail:f post301 post302 post303 http1.0 http1.1 http2`);

type Argument = [name: string, value: string];

export const isCurlCommand = (text: string): boolean => /^\s*(?:\$ )?curl(?:\.exe)?\s/.test(text);

/** One word may hold several letters, as `-sSXPOST` does. */
function optionsIn(word: string, nextWord: () => string | undefined): Argument[] {
  const found: Argument[] = [];
  const isLong = word.startsWith('--');
  for (let end = isLong ? word.length : 2; end <= word.length && found.length <= MAX_ARGUMENTS; end++) {
    const flag = isLong ? word : `-${word.charAt(end - 1)}`;
    const name = WITH_VALUE.get(flag) ?? SWITCHES.get(flag);
    if (!name)
      throw malformed(
        `The curl option ${flag.slice(0, 40)} is not understood. Remove it if it changes nothing that is signed.`,
      );
    if (WITH_VALUE.has(flag)) {
      const value = word.slice(end) || nextWord();
      if (value === undefined) throw malformed(`The curl option ${flag} needs a value.`);
      return [...found, [name, value]];
    }
    found.push([name, '']);
  }
  return found;
}

// This avoids node:util's parseArgs, which takes quadratic time, because the command may be untrusted input.
function argumentsIn(command: string): Argument[] {
  // If every line ends in CRLF or CR, that is the work of an editor or a web form.
  const text = /(?<!\r)\n/.test(command) ? command : command.replace(/\r\n?/g, '\n');
  const words = shellWords(text.replace(/^\$ /, '')).slice(1).reverse();
  const found: Argument[] = [];
  for (let word = words.pop(); word !== undefined; word = words.pop()) {
    if (!/^-./.test(word)) found.push(['url', word]);
    else found.push(...optionsIn(word, () => words.pop()));
    if (found.length > MAX_ARGUMENTS)
      throw malformed(`The curl command has more than ${MAX_ARGUMENTS} arguments.`);
  }
  return found;
}

/** Returns the data of one option, or undefined if curl would read it from a file. */
function dataIn([name, value]: Argument): string | undefined {
  if (name !== 'data-urlencode') return name !== 'data-raw' && value.startsWith('@') ? undefined : value;
  const equals = value.indexOf('=');
  if (equals < 0 && value.includes('@')) return undefined;
  return (equals > 0 ? value.slice(0, equals + 1) : '') + encodeBytes(value.slice(equals + 1));
}

function headerIn(line: string): Argument {
  const [, name, value = ''] = /^([\w!#$%&'*+.^`|~-]+)(?::[ \t]*(.*)|;)$/s.exec(line) ?? [];
  if (!name) throw malformed("Each header of the curl command should look like -H 'Name: value'.");
  return [name.toLowerCase(), value.replace(/(?<![ \t])[ \t]+$/, '')];
}

/** `command` is a byte string, with one character for each byte. */
export function parseCurlCommand(command: string): HttpRequest {
  const given = argumentsIn(command);
  const all = (...names: string[]): Argument[] => given.filter(([name]) => names.includes(name));
  const has = (...names: string[]): boolean => all(...names).length > 0;

  const [written = '', ...otherUrls] = all('url').map(([, value]) => value);
  const url = has('globoff') ? written : written.replace(/\\([[\]{}])/g, '$1');
  const [, scheme = 'http', host, path = '', query] =
    /^(?:(\w+):\/\/)?(?:[^/?#]*@)?([^/?#]*)([^?#]*)(?:\?([^#]*))?/.exec(url) ?? [];
  if (!host || !/^https?$/i.test(scheme) || otherUrls.length > 0)
    throw malformed('The curl command needs exactly one http or https URL.');

  const parts = all(...DATA).map(dataIn);
  const data = parts.join(has('json') ? '' : '&');
  const isMultipart = has('form', 'form-string');
  const hasBody = isMultipart || (parts.length > 0 && !has('get'));
  const usualType = has('json') ? 'application/json' : FORM_TYPE;
  const body = Buffer.from(hasBody && !parts.includes(undefined) ? data : '', 'latin1');
  const headers: Record<string, string> = {
    host,
    ...(hasBody && { 'content-type': isMultipart ? 'multipart/form-data' : usualType }),
    // The first of a repeated header counts, as it does in Node.
    ...Object.fromEntries(
      all('header')
        .map(([, line]) => headerIn(line))
        .reverse(),
    ),
    'x-forwarded-proto': scheme.toLowerCase(),
    'content-length': String(body.length),
  };
  delete headers['transfer-encoding'];

  const isDataSigned =
    has('get') || isFormType(headers['content-type']) || command.includes('oauth_body_hash');
  if (isDataSigned && (isMultipart || parts.includes(undefined)))
    throw malformed(
      'The signed body is not in the curl command, and no file is read. Give it with --data-raw.',
    );

  const hasDots = /\/\.\.?(?:\/|$)/.test(path) && !has('path-as-is');
  const sentPath = hasDots ? new URL(`http://host${encodeSome(path, /[^!-~]/g)}`).pathname : path || '/';
  const search = [query, has('get') && data].filter(Boolean).join('&');
  const usualMethod = hasBody ? 'POST' : 'GET';
  return {
    method: all('request').at(-1)?.[1] ?? (has('head') ? 'HEAD' : usualMethod),
    url: encodeSome(sentPath + (search && `?${search}`), /[^!-~]/g),
    headers,
    body,
  };
}
