// verifyRequest is given its options with every call. Checking them costs more than a signature does, so the
// resulting settings are cached for as long as no value changes.
import { VERIFY_RULES, type Settings } from './settings';

const NAMES = Object.keys(VERIFY_RULES);
const MAX_VARIANTS = 8;

interface Known {
  readonly values: unknown[];
  readonly settings: Settings;
}

/** The cache is keyed by `findConsumer`, since callers tend to make a new options object for each call. */
const cache = new WeakMap<object, Known[]>();

/** The contents of arrays and of `limits` are included, since those can be changed in place. */
function valuesOf(options: Readonly<Record<string, unknown>>): unknown[] {
  const values: unknown[] = Object.keys(options);
  for (const name of NAMES) {
    const value = options[name];
    if (Array.isArray(value)) values.push(value.length, ...(value as unknown[]));
    else if (name === 'limits' && typeof value === 'object' && value !== null)
      values.push(...(Object.entries(value).flat() as unknown[]));
    else values.push(value);
  }
  return values;
}

export function cachedSettings(options: { findConsumer: unknown }, compute: () => Settings): Settings {
  const { findConsumer } = Object(options) as typeof options;
  if (typeof findConsumer !== 'function') return compute();
  const values = valuesOf(options);
  const variants = cache.get(findConsumer) ?? [];
  const isSame = (known: Known): boolean =>
    known.values.length === values.length && known.values.every((value, index) => value === values[index]);
  const known = variants.find(isSame);
  if (known) return known.settings;
  const settings = compute();
  cache.set(findConsumer, [{ values, settings }, ...variants].slice(0, MAX_VARIANTS));
  return settings;
}
