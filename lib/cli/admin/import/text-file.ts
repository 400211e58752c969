// A file of any size as text, piece by piece.
import { createReadStream, statSync } from 'node:fs';
import { decoderFor, reasonOf } from '../../files';
import { UsageError } from '../../terminal';

export const MAX_ROW_LENGTH = 100_000;

/** Pieces are small, so that their rows are freed before the garbage collector moves them to the old generation. */
const PIECE_BYTES = 16 * 1024;

export interface TextFile {
  readonly path: string;
  readonly encoding: string | undefined;
  /** The first piece. */
  readonly start: string;
}

export async function openText(path: string, encoding: string | undefined): Promise<TextFile> {
  const file = { path, encoding, start: '' };
  try {
    if (!statSync(path).isFile()) throw new Error('it has to be a file, since it is read twice');
    for await (file.start of piecesOf(file, 4 * PIECE_BYTES)) break;
  } catch (error) {
    throw error instanceof UsageError ? error : new UsageError(`Cannot read ${path}: ${reasonOf(error)}.`);
  }
  if (!file.start.trim()) throw new UsageError(`${path} is empty.`);
  return file;
}

/** MySQL escapes only the second half of a CR LF in a cell, and that CR ends no line. */
const LINE_END = /\r{1,2}\n|\r(?!\\[n\n])/g;

/** Yields the text piece by piece, with every line end turned into \n. */
export async function* piecesOf(
  { path, encoding }: TextFile,
  highWaterMark = PIECE_BYTES,
): AsyncGenerator<string> {
  const decode = decoderFor(path, encoding);
  let carryOver = '';
  for await (const bytes of createReadStream(path, { highWaterMark }) as AsyncIterable<Buffer>) {
    const text = carryOver + decode(bytes);
    // A final CR is held back, because its meaning depends on the start of the next piece.
    carryOver = /\r{1,2}\\?$/.exec(text.slice(-3))?.[0] ?? '';
    yield text.slice(0, text.length - carryOver.length).replace(LINE_END, '\n');
  }
  yield (carryOver + decode()).replace(LINE_END, '\n');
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

/** Like `linesOf`, but skips the first `count` lines. */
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
