import { once } from 'node:events';

/** The command was called wrongly: exit code 2. */
export class UsageError extends Error {}

/** Text from a request or a provider must not be able to steer the terminal, or pose as another line. */
export const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);

const write = process.stdout.write.bind(process.stdout);

export const print = (line: string): void => void write(`${printable(line)}\n`);

export const tell = (line: string): void => void process.stderr.write(`${printable(line)}\n`);

/** For a POSIX shell. */
export const shellQuote = (word: string): string =>
  /^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** From now on only print() reaches standard output, and anybody else's writing goes to standard error. */
export function keepOutputApart(): void {
  process.stdout.write = process.stderr.write.bind(process.stderr);
}

/** Waits for a slow reader to catch up. */
export async function drained(): Promise<void> {
  if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain');
}

/** Resolves once all that has been written is out. */
export const flushed = (): Promise<unknown> =>
  Promise.all([
    new Promise((done) => write('', done)),
    new Promise((done) => process.stderr.write('', done)),
  ]);

/** For a flag that may be repeated. */
export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
