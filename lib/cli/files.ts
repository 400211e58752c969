import { readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { getSystemErrorMap } from 'node:util';
import { terminal, UsageError } from './terminal';

export function reasonOf(error: unknown): string {
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}

/** `-` is standard input. */
export async function readBytes(path: string): Promise<Buffer> {
  try {
    return path === '-' ? await buffer(terminal().stdin) : readFileSync(path);
  } catch (error) {
    throw new UsageError(`Cannot read ${path}: ${reasonOf(error)}.`);
  }
}

const BYTE_ORDER_MARKS = { efbbbf: 'utf-8', fffe: 'utf-16le', feff: 'utf-16be' };

const encodingFromBom = (bytes: Buffer): string | undefined =>
  Object.entries(BYTE_ORDER_MARKS).find(([mark]) => bytes.toString('hex', 0, 3).startsWith(mark))?.[1];

/** Returns a function that decodes the file piece by piece. Call it with no argument at the end. */
export function decoderFor(path: string, encoding = 'utf-8'): (bytes?: Buffer) => string {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  return (bytes) => {
    try {
      // UTF-16 without a byte order mark would otherwise pass as UTF-8, with a zero beside each letter.
      if (!decoder && encoding === 'utf-8' && bytes?.subarray(0, 2).includes(0)) throw new TypeError();
      decoder ??= new TextDecoder((bytes && encodingFromBom(bytes)) ?? encoding, { fatal: true });
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch (error) {
      const fault =
        (error as Error).name === 'RangeError'
          ? `${encoding} is no encoding`
          : `${path} is not ${(decoder?.encoding ?? encoding).toUpperCase()}`;
      throw new UsageError(
        `${fault}. Name the file's encoding with --encoding, such as windows-1252 or utf-16le, or save it as UTF-8.`,
      );
    }
  };
}

export async function readLines(path: string, encoding?: string): Promise<string[]> {
  const decode = decoderFor(path, encoding);
  return (decode(await readBytes(path)) + decode()).split(/\r*\n|\r/);
}

/**
 * A request stays bytes, since its body may be anything. It is decoded only if it is UTF-16, or if --encoding is given.
 */
export async function readRequest(path: string, encoding?: string): Promise<Buffer> {
  const [bytes, decode] = [await readBytes(path), decoderFor(path, encoding)];
  const isText =
    encoding !== undefined ||
    encodingFromBom(bytes)?.startsWith('utf-16') ||
    bytes.subarray(0, 2).includes(0);
  return isText ? Buffer.from(decode(bytes) + decode()) : bytes;
}
