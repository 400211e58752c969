// A file of any size as text, piece by piece.
import { isAscii } from 'node:buffer';
import { createReadStream, statSync } from 'node:fs';
import { encodingOf, reasonOf } from '../../files';
import { UsageError } from '../../terminal';

export const MAX_ROW_LENGTH = 100_000;

export interface TextFile {
  readonly path: string;
  readonly encoding: string;
  /** The first piece. */
  readonly start: string;
}

const bytesOf = (path: string): AsyncIterable<Buffer> => createReadStream(path);

/** Windows-1252 has no mark. It is assumed if there are bytes beyond ASCII, and none of them are UTF-8. */
async function findEncoding(path: string): Promise<string> {
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  let marked: string | undefined;
  let isPlain = true;
  for await (const bytes of bytesOf(path)) {
    marked ??= encodingOf(bytes);
    if (marked !== 'utf-8') return marked;
    isPlain &&= isAscii(bytes);
    if (!isPlain && /[^\0-\x7f\ufffd]|\0/.test(decoder.decode(bytes, { stream: true }))) return 'utf-8';
  }
  return isPlain ? 'utf-8' : 'windows-1252';
}

export async function openText(path: string): Promise<TextFile> {
  try {
    if (!statSync(path).isFile()) throw new Error('it has to be a file, since it is read twice');
    const file = { path, encoding: await findEncoding(path), start: '' };
    for await (file.start of piecesOf(file)) break;
    return file;
  } catch (error) {
    throw new UsageError(`Cannot read ${path}: ${reasonOf(error)}.`);
  }
}

/** MySQL escapes only the second half of a CR LF in a cell, and that CR ends no line. */
const LINE_END = /\r{1,2}\n|\r(?!\\[n\n])/g;

/** With \n for every line end. */
export async function* piecesOf({ path, encoding }: TextFile): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding);
  let held = '';
  for await (const bytes of bytesOf(path)) {
    // Without `stream`, some versions of Node decode Windows-1252 as Latin-1.
    const text = held + decoder.decode(bytes, { stream: true });
    // What follows it is in the next piece.
    held = /\r{1,2}\\?$/.exec(text.slice(-3))?.[0] ?? '';
    yield text.slice(0, text.length - held.length).replace(LINE_END, '\n');
  }
  yield (held + decoder.decode()).replace(LINE_END, '\n');
}

/** Pieces of whole lines, each with its \n. */
export async function* linesOf(file: TextFile): AsyncGenerator<string> {
  let rest = '';
  for await (const piece of piecesOf(file)) {
    const text = rest + piece;
    const end = text.lastIndexOf('\n') + 1;
    rest = text.slice(end);
    if (rest.length > MAX_ROW_LENGTH)
      throw new UsageError(`${file.path} has a line of over ${MAX_ROW_LENGTH} characters.`);
    if (end > 0) yield text.slice(0, end);
  }
  if (rest) yield `${rest}\n`;
}

/** The same, without the first `count` lines. */
export async function* linesBelow(file: TextFile, count: number): AsyncGenerator<string> {
  let skipped = 0;
  for await (let piece of linesOf(file)) {
    for (; skipped < count && piece; skipped++) piece = piece.slice(piece.indexOf('\n') + 1);
    yield piece;
  }
}

export function countOf(character: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}
