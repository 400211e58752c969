/** The command was called wrongly: exit code 2. */
export class UsageError extends Error {}

/** Text from a request or a provider must not be able to steer the terminal, or pose as another line. */
const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);

export const print = (line: string): void => void process.stdout.write(`${printable(line)}\n`);

export const tell = (line: string): void => void process.stderr.write(`${printable(line)}\n`);

/** For a POSIX shell. */
export const shellQuote = (word: string): string =>
  /^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
