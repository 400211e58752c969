import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import type { Readable, Writable } from 'node:stream';

/** All that a command knows of its process. */
export interface Terminal {
  readonly stdin: Readable & { isTTY?: boolean };
  readonly stdout: Writable & { isTTY?: boolean };
  readonly stderr: Writable;
  readonly env: NodeJS.ProcessEnv;
  /** The command line that starts this program again, since `oauth1` is seldom on the PATH. */
  readonly program: readonly string[];
  /** Loads the app's module. */
  load(path: string): Promise<unknown>;
  exitCode?: number;
}

export const terminals = new AsyncLocalStorage<Terminal>();

export const terminal = (): Terminal => terminals.getStore() as Terminal;

/** The command was called wrongly: exit code 2. */
export class UsageError extends Error {}

/** Text from a request or a provider must not be able to steer the terminal, or pose as another line. */
export const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);

export const print = (line: string): void => void terminal().stdout.write(`${printable(line)}\n`);

export const tell = (line: string): void => void terminal().stderr.write(`${printable(line)}\n`);

/** Waits for a slow reader to catch up. */
export async function drained(): Promise<void> {
  const { stdout } = terminal();
  if (stdout.writableNeedDrain) await once(stdout, 'drain');
}

/** For a flag that may be repeated. */
export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
