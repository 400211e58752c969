// Splits a pasted command into words, and runs nothing. The libraries for this keep a $VARIABLE as text or drop it,
// but here it has to be an error.
import { malformed } from '../../protocol/problems';

const PART =
  /(?<gap>[ \t\r\n]+|[`^][ \t]*\r?\n)|\\[ \t]*\r?\n|\$'(?<escaped>(?:[^'\\]|\\.)*)'|'(?<single>[^']*)'|"(?<double>(?:[^"\\]|\\.)*)"|\\(?<one>.)|(?<bare>[^ \t\r\n'"\\`$|&;<>()]+)/sy;
// A command is for Windows' cmd if an escaping caret or a doubled quote comes before any single quote.
const SIGN_OF_CMD = /^[^']*?(?: \^(?:"|\r?\n)|%\^|[^\s\\]""\S)/;
const ESCAPE = /\\(?:x([\da-fA-F]{1,2})|([0-7]{1,3})|(.))/gs;
const LETTERS: Record<string, string> = {
  a: '\x07',
  b: '\b',
  e: '\x1b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

const unreadable = (): Error =>
  malformed(
    'The curl command has an open quote, a variable or a second command, and nothing is run here. Give one command with its values written out.',
  );

/** What `$'…'` stands for, as bytes. */
function unescaped(text: string): string {
  if (text.replaceAll('\\\\', '').includes('\\U'))
    throw malformed('Write the character in place of its \\U escape.');
  const withBytes = text.replace(/\\\\|(?:\\u[\da-fA-F]{4})+/g, (run) =>
    run === '\\\\'
      ? run
      : Buffer.from(JSON.parse(`"${run}"`) as string)
          .toString('hex')
          .replace(/../g, '\\x$&'),
  );
  return withBytes.replace(ESCAPE, (whole, hex?: string, octal?: string, letter = '') => {
    if (hex ?? octal) return String.fromCharCode(hex ? parseInt(hex, 16) : parseInt(octal as string, 8));
    return LETTERS[letter as string] ?? (`\\'"?`.includes(letter as string) ? (letter as string) : whole);
  });
}

function insideDoubleQuotes(text: string, hasVariables: boolean): string {
  if (hasVariables && /`|\$[\w({]/.test(text.replace(/\\./gs, ''))) throw unreadable();
  return text.replace(/\\(["\\$`])|\\\n/g, '$1');
}

/**
 * cmd keeps a caret inside quotes. But a browser's "Copy as cURL" puts carets around a percent sign, and those are
 * never part of the value.
 */
const withoutCarets = (command: string): string =>
  command.replace(
    /"[^"]*"|\^(?:\r?\n)?(.)/gs,
    (whole, next?: string) => next ?? whole.replace(/\^?%\^/g, '%'),
  );

/** `command` and the words are bytes. It may be for a POSIX shell, or for Windows' cmd. */
export function shellWords(command: string): string[] {
  const isCmd = SIGN_OF_CMD.test(command);
  const text = isCmd ? withoutCarets(command) : command;
  const words: string[] = [];
  let word: string | undefined;
  let position = 0;
  // What follows a pipe only handles the answer.
  while (position < text.length && text[position] !== '|') {
    PART.lastIndex = position;
    const { gap, escaped, single, double, one, bare } = PART.exec(text)?.groups ?? {};
    if (PART.lastIndex === 0) throw unreadable();
    const isDoubledQuote = isCmd && word !== undefined && text[position - 1] === '"';
    position = PART.lastIndex;
    let part = single ?? one ?? bare;
    if (escaped !== undefined) part = unescaped(escaped);
    if (double !== undefined) part = (isDoubledQuote ? '"' : '') + insideDoubleQuotes(double, !isCmd);
    if (part !== undefined) word = (word ?? '') + part;
    if (gap && word !== undefined) words.push(word);
    if (gap) word = undefined;
  }
  return word === undefined ? words : [...words, word];
}
