// Finds out how a delimited file is written: its header, and what its quotes and backslashes mean.
import { parse } from 'csv-parse/sync';
import { UsageError } from '../../terminal';
import type { Columns } from './columns';
import { type Dialect, isData, isEscape, recordsOf } from './csv-records';
import { MAX_COLUMNS } from './row';
import { linesBelow, type TextFile } from './text-file';

export type Backslashes = 'escapes' | 'text';

interface HeaderLine {
  readonly headerLine: number;
  readonly delimiter: string;
  readonly names: string[];
  readonly isQuoted: boolean;
}

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_HEADER_LINE = 20;

/** Searches the first lines for the header, since a title or Excel's `sep=;` may come before it. */
export function findHeader({ path, start }: TextFile, columns: Columns): HeaderLine {
  let fewestMissing = columns.required;
  for (const [index, text] of start.split('\n', MAX_HEADER_LINE).entries()) {
    for (const delimiter of DELIMITERS) {
      const [names = []] = parse(text, { delimiter, trim: true, skip_records_with_error: true });
      if (names.length > MAX_COLUMNS) throw new UsageError(`${path} has more than ${MAX_COLUMNS} columns.`);
      const ours = names.length > 1 ? columns.oursFor(names) : [];
      const missing = columns.required.filter((column) => !ours.includes(column));
      if (missing.length === 0)
        return { headerLine: index + 1, delimiter, names, isQuoted: text.includes('"') };
      if (missing.length < fewestMissing.length) fewestMissing = missing;
    }
  }
  if (/^\s*(?:\[\s*)?\{\s*"/m.test(start))
    throw new UsageError(`${path} has other text before its JSON. Remove that text.`);
  throw new UsageError(
    `${path} has no column ${fewestMissing.join(', ')}. It needs a line of column names. ` +
      `If yours differ, map them: --column ${String(fewestMissing[0])}=NAME`,
  );
}

/** Finds out which quotes and backslash sequences occur below the header. */
async function scanQuotesAndBackslashes(file: TextFile, { delimiter, headerLine }: HeaderLine) {
  const has = { quote: false, nullMark: false, escape: false, loneBackslash: false };
  const isEdge = (character = '\n'): boolean => character === '\n' || character === delimiter;
  for await (const text of linesBelow(file, headerLine)) {
    has.quote ||= text.includes('"');
    for (let at = text.indexOf('\\'); at >= 0; at = text.indexOf('\\', at + 2)) {
      const next = text.charAt(at + 1);
      if (next === 'N' && isEdge(text[at - 1]) && isEdge(text[at + 2])) has.nullMark = true;
      else if (isEscape(next)) has.escape = true;
      else has.loneBackslash = true;
    }
  }
  return has;
}

async function allRecords(
  file: TextFile,
  dialect: Dialect,
  isRight: (values: string[]) => boolean,
): Promise<boolean> {
  for await (const records of recordsOf(file, dialect))
    if (!records.every(({ values }) => values && isRight(values))) return false;
  return true;
}

/** `isUnsure` says that backslashes are read as text, though they may as well be escapes. */
export async function findDialect(
  file: TextFile,
  header: HeaderLine,
  backslashes: Backslashes | undefined,
): Promise<Dialect & { isUnsure?: boolean }> {
  const { delimiter, headerLine, names, isQuoted } = header;
  const has = await scanQuotesAndBackslashes(file, header);
  const isTabbed = delimiter === '\t';

  // The databases' own export formats quote nothing. A quote that is invalid in CSV shows that the file is in one of
  // them.
  async function dialectWith(escapes: boolean): Promise<Dialect> {
    const dialect = { delimiter, headerLine, escapes, quotes: true };
    if (isQuoted || !has.quote || !(escapes || isTabbed || delimiter === '|')) return dialect;
    return { ...dialect, quotes: !(escapes && isTabbed) && (await allRecords(file, dialect, () => true)) };
  }
  const fits = (dialect: Dialect): Promise<boolean> =>
    allRecords(file, dialect, (values) => values.length === names.length || !isData(values, names));

  if (backslashes === 'escapes') {
    if (!has.loneBackslash) return dialectWith(true);
    throw new UsageError(`${file.path} has a backslash that is no escape. Leave out --backslashes.`);
  }
  const asText = await dialectWith(false);
  if (backslashes === 'text' || has.loneBackslash || !has.escape) return asText;

  const escaped = await dialectWith(true);
  const [fitsAsText, fitsEscaped] = [await fits(asText), await fits(escaped)];
  if (fitsAsText !== fitsEscaped) return fitsAsText ? asText : escaped;
  const isCopyText = isTabbed && has.nullMark && !(has.quote && asText.quotes);
  return isCopyText ? escaped : { ...asText, isUnsure: true };
}
