// Rows from JSON: an object on each line, an array of objects, or pretty-printed objects one after another.
import { UsageError } from '../../terminal';
import type { Columns, Header } from './columns';
import type { Backslashes } from './csv-dialect';
import type { Row, Table } from './row';
import { linesOf, MAX_ROW_LENGTH, piecesOf, type TextFile } from './text-file';

export const isJson = ({ start }: TextFile): boolean => /^\s*(?:\{|\[\s*[{\]])/.test(start);

const MAX_DEPTH = 20;

const isDeeperThan = (depth: number, value: unknown): boolean =>
  typeof value === 'object' &&
  value !== null &&
  (depth === 0 || Object.values(value).some((part) => isDeeperThan(depth - 1, part)));

/** Flattens nested objects to dotted names. MongoDB's `{"$date": …}` and the content of our own columns stay whole. */
const fieldsOf = (object: object, columns: Columns, prefix = ''): [string, unknown][] =>
  Object.entries(object).flatMap(([name, value]: [string, unknown]): [string, unknown][] => {
    const isNested =
      typeof value === 'object' &&
      value !== null &&
      !Array.isArray(value) &&
      /^[^$]/.test(Object.keys(value)[0] ?? '');
    return isNested && !columns.mayBeOurs(prefix + name)
      ? fieldsOf(value, columns, `${prefix}${name}.`)
      : [[prefix + name, value]];
  });

function objectReader(columns: Columns): (line: number, text: string) => Row {
  let last: { names: string; header: Header } | undefined;
  return (line, text) => {
    let object: unknown;
    try {
      object = JSON.parse(text);
    } catch {
      // The error is dropped, because its message would quote the text, which may hold a secret.
    }
    if (typeof object !== 'object' || object === null || Array.isArray(object))
      return { line, fault: 'This is not one JSON object.' };
    if (isDeeperThan(MAX_DEPTH, object))
      throw new UsageError(`Line ${line}: This object is nested more than ${MAX_DEPTH} deep.`);
    const fields = fieldsOf(object, columns);
    const names = fields.map(([name]) => name);
    if (last?.names !== JSON.stringify(names))
      last = { names: JSON.stringify(names), header: columns.headerOf(names) };
    return { line, ...last.header.read(fields.map(([, value]) => value)) };
  };
}

async function* jsonLines(file: TextFile, columns: Columns): AsyncGenerator<Row[]> {
  const read = objectReader(columns);
  let line = 0;
  for await (const piece of linesOf(file)) {
    const rows: Row[] = [];
    for (const text of piece.slice(0, -1).split('\n')) {
      line++;
      if (text.trim()) rows.push(read(line, text));
    }
    yield rows;
  }
}

/** Only finds where each object ends, and leaves the rest to JSON.parse(). */
async function* jsonObjects(file: TextFile, columns: Columns): AsyncGenerator<Row[]> {
  const read = objectReader(columns);
  let [line, objectLine, earlierLine, count, depth] = [1, 0, 0, 0, 0];
  let [inArray, inString, isEscaped] = [false, false, false];
  let carryOver = '';
  for await (const piece of piecesOf(file)) {
    const rows: Row[] = [];
    let from = 0;
    for (let at = 0; at < piece.length; at++) {
      const character = piece.charAt(at);
      if (character === '\n') line++;
      else if (isEscaped) isEscaped = false;
      else if (inString) {
        isEscaped = character === '\\';
        inString = character !== '"';
      } else if (depth > 0) {
        if (character === '"') inString = true;
        else if (character === '{') depth++;
        else if (character === '}' && --depth === 0) {
          const row = read(objectLine, carryOver + piece.slice(from, at + 1));
          if (objectLine === earlierLine) row.object = count;
          rows.push(row);
          [carryOver, earlierLine] = ['', objectLine];
        }
      } else if (character === '{') [depth, from, objectLine, count] = [1, at, line, count + 1];
      else if (character === (inArray ? ']' : '[')) inArray = !inArray;
      else if (!', \t'.includes(character)) {
        yield [...rows, { line, fault: 'This is not a JSON object, so the file cannot be read further.' }];
        return;
      }
    }
    yield rows;
    if (depth > 0) carryOver += piece.slice(from);
    if (carryOver.length > MAX_ROW_LENGTH) break;
  }
  if (depth > 0)
    yield [
      { line: objectLine, fault: `This object is not closed, or has over ${MAX_ROW_LENGTH} characters.` },
    ];
  else if (inArray) yield [{ line, fault: 'The array is not closed. The file may be cut off.' }];
}

/** COPY and mysql -B escape JSON once more. It still parses, but a backslash has then become two. */
async function mayBeEscapedTwice(file: TextFile): Promise<boolean> {
  let [run, hasFour] = [0, false];
  for await (const piece of piecesOf(file)) {
    if (run === 0 && !piece.includes('\\')) continue;
    for (const character of piece) {
      if (character !== '\\' && run % 2 === 1) return false;
      run = character === '\\' ? run + 1 : 0;
      hasFour ||= run === 4;
    }
  }
  return hasFour;
}

export async function jsonTable(
  file: TextFile,
  columns: Columns,
  backslashes: Backslashes | undefined,
): Promise<Table> {
  const advice = 'If COPY or mysql -B wrote it, export it again with psql -At or mysql --raw.';
  if (backslashes === 'escapes')
    throw new UsageError(`${file.path} is JSON, which has its own escapes. ${advice}`);
  if (!backslashes && (await mayBeEscapedTwice(file)))
    throw new UsageError(
      `${file.path} has a value with two backslashes in a row, which is ambiguous. ${advice} Otherwise add --backslashes text.`,
    );
  const rows = /^\s*(?:\[|\{\s*\n)/.test(file.start) ? jsonObjects : jsonLines;
  return () => rows(file, columns);
}
