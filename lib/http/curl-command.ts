// Reads the request that a curl command would send, as Postman and browsers copy it. It opens no file.
import { parseArgs } from 'node:util';
import { FORM_TYPE, isFormType } from '../protocol/form';
import { malformed } from '../protocol/problems';
import type { HttpRequest } from './request';
import { shellWords } from './shell-words';

const DATA = ['data', 'data-ascii', 'data-binary', 'data-raw', 'data-urlencode', 'json'];

/** A name, and after a colon its letter. Those that are not read below change nothing that is signed. */
const optionsOf = <Type>(type: Type, names: string) =>
  names.split(/\s+/).map((entry) => {
    const [name = '', short] = entry.split(':');
    return [name, short ? { type, short } : { type }] as const;
  });
const OPTIONS = Object.fromEntries<{ type: 'string' | 'boolean'; short?: string }>([
  ...optionsOf(
    'string' as const,
    `${DATA.join(' ')} data:d url request:X header:H form:F form-string cookie:b user-agent:A referer:e user:u
    output:o write-out:w proxy:x max-time:m connect-timeout max-redirs cacert`,
  ),
  ...optionsOf(
    'boolean' as const,
    `get:G head:I globoff:g location:L location-trusted compressed insecure:k silent:s show-error:S verbose:v
    include:i fail:f path-as-is post301 post302 post303 http1.0 http1.1 http2`,
  ),
]);

type Argument = [name: string, value: string];

export const isCurlCommand = (text: string): boolean => /^\s*(?:\$ )?curl(?:\.exe)?\s/.test(text);

function argumentsIn(command: string): Argument[] {
  // If every line ends in CRLF, that is the work of an editor or a web form.
  const text = /(?<!\r)\n/.test(command) ? command : command.replaceAll('\r\n', '\n');
  const args = shellWords(text.replace(/^\$ /, '')).slice(1);
  return parseArgs({ args, options: OPTIONS, strict: false, tokens: true }).tokens.flatMap(
    (token): Argument[] => {
      if (token.kind !== 'option') return token.kind === 'positional' ? [['url', token.value]] : [];
      const flag = token.rawName.slice(0, 40);
      if (!Object.hasOwn(OPTIONS, token.name))
        throw malformed(
          `The curl option ${flag} is not understood. Remove it if it changes nothing that is signed.`,
        );
      if (OPTIONS[token.name]?.type === 'string' && token.value === undefined)
        throw malformed(`The curl option ${flag} needs a value.`);
      return [[token.name, token.value ?? '']];
    },
  );
}

const percentEncoded = (bytes: string, unsafe: RegExp): string =>
  bytes.replace(unsafe, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);

/** Undefined if it is in a file. */
function dataIn([name, value]: Argument): string | undefined {
  if (name !== 'data-urlencode') return name !== 'data-raw' && value.startsWith('@') ? undefined : value;
  const equals = value.indexOf('=');
  if (equals < 0 && value.includes('@')) return undefined;
  return (
    (equals > 0 ? value.slice(0, equals + 1) : '') + percentEncoded(value.slice(equals + 1), /[^\w.~-]/g)
  );
}

function headerIn(line: string): Argument {
  const [, name, value = ''] = /^([\w-]+)(?::(.*)|;)$/s.exec(line) ?? [];
  if (!name) throw malformed("Each header of the curl command should look like -H 'Name: value'.");
  return [name.toLowerCase(), value.trim()];
}

/** `command` is bytes. */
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

  const search = [query, has('get') && data].filter(Boolean).join('&');
  const usualMethod = hasBody ? 'POST' : 'GET';
  return {
    method: all('request').at(-1)?.[1] ?? (has('head') ? 'HEAD' : usualMethod),
    url: percentEncoded((path || '/') + (search && `?${search}`), /[^!-~]/g),
    headers,
    body,
  };
}
