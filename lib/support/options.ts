// Checks options at start-up, because types do not check a JavaScript caller or a value from a config file.
import { canParseUrl } from './url';

export interface Rule {
  readonly expected: string;
  accepts(value: unknown): boolean;
}

export const rule = (expected: string, accepts: Rule['accepts']): Rule => ({ expected, accepts });

export const aBoolean = rule('true or false', (value) => typeof value === 'boolean');
export const aFunction = rule('a function', (value) => typeof value === 'function');
export const aString = rule('a string', (value) => typeof value === 'string');
export const aCount = rule(
  'a whole number above 0',
  (value) => Number.isSafeInteger(value) && Number(value) > 0,
);

/** Far above what DNS allows. The time to parse a host that is not ASCII grows with the square of its length. */
const MAX_AUTHORITY = 4096;
const authorityIn = (url: string): string => url.replace(/[\t\r\n]/g, '').split(/[/\\]+|[?#]/, 2)[1] ?? '';

export const A_WEB_URL = rule(
  'an http or https URL',
  (url) =>
    typeof url === 'string' &&
    /^https?:\/\//i.test(url) &&
    authorityIn(url).length <= MAX_AUTHORITY &&
    canParseUrl(url),
);
export const anything = rule('anything', () => true);

export const aListOf = (expected: string, accepts: Rule['accepts']): Rule =>
  rule(`a list of ${expected}`, (value) => Array.isArray(value) && value.every(accepts));

export const withMethod = (method: string): Rule =>
  rule(`an object with ${method}()`, (value) => aFunction.accepts(Reflect.get(Object(value), method)));

const looseSpelling = (name: string): string => name.toLowerCase().replace(/[_-]|s$/g, '');

interface Strictness {
  required?: readonly string[];
  /** Let other names pass unless they look misspelt, for callers written against a laxer library. */
  allowUnknown?: boolean;
}

export function checkOptions(
  owner: string,
  options: unknown,
  rules: Readonly<Record<string, Rule>>,
  { required = [], allowUnknown = false }: Strictness = {},
): void {
  if (typeof options !== 'object' || options === null)
    throw new TypeError(`${owner} takes an options object.`);
  for (const name of required) {
    if (Reflect.get(options, name) === undefined) throw new TypeError(`${owner} needs ${name}.`);
  }
  for (const name of Object.keys(options)) {
    const value = (options as Record<string, unknown>)[name];
    const known = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (known) {
      if (value === undefined || known.accepts(value)) continue;
      throw new TypeError(`${owner}: ${name} must be ${known.expected}.`);
    }
    const meant = Object.keys(rules).find((other) => looseSpelling(other) === looseSpelling(name));
    if (meant) throw new TypeError(`${owner} has no option ${name}. Did you mean ${meant}?`);
    if (!allowUnknown) throw new TypeError(`${owner} has no option ${name}.`);
  }
}

/** Drops the options that are undefined, so that they do not replace defaults in a spread. */
export const definedIn = <Options extends object>(options: Options): Partial<Options> =>
  Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as Partial<Options>;
