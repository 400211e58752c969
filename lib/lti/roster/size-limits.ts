// A parser needs far more memory than its text takes, if the text is made of many small parts. So they are counted first.
import { RosterPageError } from './page';

/** Each limit is `maxBytes` divided by this number. */
const BYTES_FOR = { members: 128, 'JSON values': 12, 'XML tags and attributes': 28 };

type Part = keyof typeof BYTES_FOR;

export function checkCount(part: Part, count: number, maxBytes: number): void {
  // A small maxBytes limits the memory by itself.
  const most = Math.max(10_000, Math.floor(maxBytes / BYTES_FOR[part]));
  if (count > most)
    throw new RosterPageError(`It has more than ${most} ${part}, which is the most for this maxBytes.`);
}

export function checkParts(text: string, isXml: boolean, maxBytes: number): void {
  const starts = isXml ? /<[^/]|=\s*["']/g : /[,[{]/g;
  let count = 0;
  while (starts.test(text)) count++;
  checkCount(isXml ? 'XML tags and attributes' : 'JSON values', count, maxBytes);
}
