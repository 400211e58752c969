// Turns a parsed form back into pairs. A parser forgets how a list was written, so there may be several results.
import { bytesOf, isBytes, isWellFormed, type Pair } from '../../protocol/encoding';
import { tooManyParameters } from '../../protocol/problems';

/** `a=1&a=2`, `a[]=1&a[]=2` or `a[0]=1&a[1]=2`. */
const LIST_STYLES = ['repeated', 'brackets', 'indexed'] as const;
type ListStyle = (typeof LIST_STYLES)[number];

/** Up to this many lists, every mix of styles is tried; beyond, all lists share one. */
const MAX_MIXED_LISTS = 3;
const MAX_DEPTH = 64;

interface Source {
  readonly latin1: boolean;
  /** False for an object that the app has made, in which a number may stand for its digits. */
  readonly isFromParser: boolean;
}

export interface Spellings {
  readonly likeliest: Pair[];
  others(): Iterable<Pair[]>;
}

/** Returns undefined if the form holds a value that cannot be written as a pair, since no signature can cover that. */
export function spellingsOf(fields: object, source: Source, maxParameters: number): Spellings | undefined {
  const flattenerFor = (styles: readonly ListStyle[]): FormFlattener =>
    new FormFlattener(styles, source, maxParameters);
  const first = flattenerFor(['repeated']);
  if (!first.addForm(fields)) return undefined;
  return {
    likeliest: first.pairs,
    *others() {
      for (const styles of styleChoices(first.lists).slice(1)) {
        const flattener = flattenerFor(styles);
        flattener.addForm(fields);
        yield flattener.pairs;
      }
    },
  };
}

/** The choices with a single style come first, because most clients keep to one. */
function styleChoices(lists: number): ListStyle[][] {
  const mixed =
    lists <= MAX_MIXED_LISTS ? combinations(lists).filter((styles) => new Set(styles).size > 1) : [];
  return lists === 0 ? [] : [...LIST_STYLES.map((style) => [style]), ...mixed];
}

const combinations = (length: number): ListStyle[][] =>
  length === 0
    ? [[]]
    : combinations(length - 1).flatMap((styles) => LIST_STYLES.map((style) => [...styles, style]));

const isContainer = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** An unsigned `a[__proto__]=1` turns a list into an object with the same pairs. */
const hasOnlyIndexKeys = (value: object): boolean =>
  Object.keys(value).every((key, index) => key === String(index));

class FormFlattener {
  readonly pairs: Pair[] = [];
  lists = 0;

  constructor(
    private readonly styles: readonly ListStyle[],
    private readonly source: Source,
    private readonly maxParameters: number,
  ) {}

  addForm(fields: object): boolean {
    return this.addProperties(fields, (key) => key, 0);
  }

  private addProperties(container: object, nameOf: (key: string) => string, depth: number): boolean {
    const keys = Object.keys(container);
    // `admin[__proto__]=1` parses to an empty object, which is truthy although no signed pair stands for it.
    if (keys.length === 0 || depth > MAX_DEPTH) return false;
    const values: unknown[] = Object.values(container);
    for (let index = 0; index < keys.length; index++) {
      if (!this.add(nameOf(keys[index] as string), values[index], depth + 1)) return false;
    }
    return true;
  }

  private add(name: string, value: unknown, depth: number): boolean {
    if (typeof value === 'string') return this.addPair(name, value);
    // A form holds only text. A number, a boolean or null means that another parser made this, such as one for JSON.
    if (!isContainer(value))
      return !this.source.isFromParser && this.addPair(name, String((value as number | null) ?? ''));
    if (!Array.isArray(value))
      return !hasOnlyIndexKeys(value) && this.addProperties(value, (key) => `${name}[${key}]`, depth);

    const isSingle = value.length === 1;
    const style =
      isSingle || !value.some(isContainer) ? this.styles[this.lists++ % this.styles.length] : 'indexed';
    if (style === 'indexed') return this.addProperties(value, (index) => `${name}[${index}]`, depth);
    // `a=1` would have parsed to a string, so it is no spelling of a list of one.
    return this.addProperties(value, () => (style === 'repeated' && !isSingle ? name : `${name}[]`), depth);
  }

  private addPair(name: string, value: string): boolean {
    const { latin1, isFromParser } = this.source;
    if (latin1 && !isBytes(name + value)) return false;
    const pair: Pair = latin1 ? [name, value] : [bytesOf(name), bytesOf(value)];
    const isAscii = pair[0] === name && pair[1] === value;
    // JSON can hold half a surrogate pair, and as UTF-8 it would pass for U+FFFD.
    if (!isAscii && isFromParser && !isWellFormed(`${name} ${value}`)) return false;
    const count = this.pairs.push(pair);
    if (count > this.maxParameters) throw tooManyParameters(this.maxParameters);
    return true;
  }
}
