// Lines of name=value. A value in double quotes is a JSON string; a line that starts with # is a comment.
import { existsSync } from 'node:fs';
import { readLines } from './files';
import { writePrivateFile } from './private-file';
import { tell, UsageError } from './terminal';

const FORMAT = '1';
const SETTING = /^([\w.%~-]+)\s*=\s*(.*)$/s;
/** Detects a second setting on a line, after any separator. It would otherwise be sent as part of the first value. */
const FURTHER_SETTING = /(?:oauth_\w{1,40}|secret)["']?\s*=/i;
/** These hold a provider's own text, which may be a URL with a query. */
const FREE_TEXT = /^(?:answer\.|access_token_url$)/;
/** The oauthsign tool calls the token oauth_token_key. */
const ALIASES = new Map([['oauth_token_key', 'oauth_token']]);

export type Settings = Record<string, string | undefined>;

const holdsSettings = (name: string, value: string): boolean =>
  !FREE_TEXT.test(name) && FURTHER_SETTING.test(value);

function settingIn(line: string): [name: string, value: string] | undefined {
  const [, name, value = ''] = SETTING.exec(line.trim()) ?? [];
  return name === undefined ? undefined : [ALIASES.get(name.toLowerCase()) ?? name.toLowerCase(), value];
}

export async function readCredentialsFile(path: string, encoding?: string): Promise<Settings> {
  const settings = new Map<string, string>();
  for (const [index, line] of (await readLines(path, encoding)).entries()) {
    if (/^\s*(?:#|$)/.test(line)) continue;
    // The line itself is not quoted, since it may hold a secret.
    const fault = (what: string): UsageError => new UsageError(`${path}, line ${index + 1}: ${what}.`);
    const [name, written = ''] = settingIn(line) ?? [];
    if (name === undefined) throw fault('expected name=value, such as oauth_consumer_key=abc');
    // A format number never contains #, so on that line it can only start a comment.
    const value = unquote(name === 'format' ? written.replace(/\s*#.*/s, '') : written);
    if ((value ?? written) === written && holdsSettings(name, written))
      throw fault(
        'it holds several settings, as a form does. Put each on a line of its own, with no percent-encoding. If it is one value, put that in double quotes',
      );
    if (value === undefined) throw fault('the quoted value is not a JSON string');
    if ((settings.get(name) ?? value) !== value) throw fault(`${name} is set twice`);
    if (name === 'format' && !/^[1-9]\d*$/.test(value)) throw fault(`expected format=${FORMAT}`);
    const warning =
      /^(?:oauth_|access_token_url$)/.test(name) && value === written && warningAbout(name, line);
    if (warning) tell(`oauth1: Warning: ${path}, line ${index + 1}: ${warning}`);
    settings.set(name, value);
  }
  if ((settings.get('format') ?? FORMAT) !== FORMAT)
    throw new UsageError(`${path} is in a newer format. Use the release of this command that wrote it.`);
  return Object.fromEntries(settings);
}

/** Returns a warning if an unquoted value is probably not what its writer meant. */
function warningAbout(name: string, line: string): string | undefined {
  if (/\s#/.test(line))
    return `the # and what follows it are part of ${name}. Put a comment on a line of its own, or the value in double quotes.`;
  if (/^[^=]*=\s*['‘“„].*['’”“]\s*$/.test(line))
    return `the quotes are part of ${name}. Only straight double quotes enclose a value.`;
  if (/[\p{Cf}\u00a0]/u.test(line.slice(line.indexOf('=') + 1).trim()))
    return `${name} holds an invisible character, perhaps from pasting. If it belongs there, put the value in double quotes.`;
  return undefined;
}

function unquote(written: string): string | undefined {
  try {
    if (!written.startsWith('"')) return written;
    return JSON.parse(written.replace(/^("(?:[^"\\]|\\.)*")\s*#.*/s, '$1')) as string;
  } catch {
    return undefined;
  }
}

const quote = (name: string, value: string): string =>
  holdsSettings(name, value) || /^[\s"'‘“„]|\s$|\s#|[\p{Cc}\p{Cf}\u00a0]/u.test(value)
    ? JSON.stringify(value)
    : value;

export const formatSettings = (settings: Settings): string[] =>
  Object.entries({ format: FORMAT, ...settings } as Settings).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${quote(name, value)}`,
  );

/** Comments and other settings stay. A setting that is undefined is removed. `encoding` is the file's until now. */
export async function saveCredentialsFile(
  path: string,
  settings: Settings,
  encoding?: string,
): Promise<void> {
  const replaced = new Set(['format', ...Object.keys(settings).map((name) => name.toLowerCase())]);
  const lines = existsSync(path) ? await readLines(path, encoding) : [];
  const kept = lines.filter((line) => line.trim() && !replaced.has(settingIn(line)?.[0] ?? ''));
  // The file is written as UTF-8. The byte order mark says so, even if the next command has the same --encoding.
  const text = (encoding ? '\ufeff' : '') + [...kept, ...formatSettings(settings), ''].join('\n');
  writePrivateFile(path, text);
}
