import {
  closeSync,
  existsSync,
  fsyncSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { getSystemErrorMap } from 'node:util';
import { randomText } from '../protocol/secrets';
import { UsageError } from './terminal';

export function reasonOf(error: unknown): string {
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}

/** `-` is standard input. */
export async function readBytes(path: string): Promise<Buffer> {
  try {
    return path === '-' ? await buffer(process.stdin) : readFileSync(path);
  } catch (error) {
    throw new UsageError(`Cannot read ${path}: ${reasonOf(error)}.`);
  }
}

export function encodingOf([first, second]: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' {
  // Without a mark, the zero half of the first character gives UTF-16 away.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}

/** Turns UTF-16 into UTF-8 and drops a byte-order mark. Other bytes stay as they are. */
export function asUtf8(bytes: Buffer): Buffer {
  const encoding = encodingOf(bytes);
  if (encoding !== 'utf-8') return Buffer.from(new TextDecoder(encoding).decode(bytes));
  return bytes.toString('latin1', 0, 3) === '\xef\xbb\xbf' ? bytes.subarray(3) : bytes;
}

export async function readLines(path: string): Promise<string[]> {
  const lines = asUtf8(await readBytes(path))
    .toString()
    .split(/\r*\n|\r/);
  const garbled = lines.findIndex((line) => /[\0\ufffd]/.test(line) && !line.trim().startsWith('#'));
  if (garbled >= 0)
    throw new UsageError(
      `${path}, line ${garbled + 1}: this is not UTF-8 or UTF-16. Save the file as UTF-8.`,
    );
  return lines;
}

/** Readers see the old file or the new one, and nobody else can read either half-way. */
export function writePrivately(path: string, text: string): void {
  const target = existsSync(path) ? realpathSync(path) : path;
  const draft = `${target}.${randomText(8)}.tmp`;
  const descriptor = openSync(draft, 'wx', 0o600);
  try {
    writeFileSync(descriptor, text);
    fsyncSync(descriptor);
    closeSync(descriptor);
    renameSync(draft, target);
  } finally {
    rmSync(draft, { force: true });
  }
}
