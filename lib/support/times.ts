import { rule } from './options';

export const DAY_MS = 86_400_000;

// Seconds that are taken for milliseconds would fall in 1970.
export const EARLIEST = Date.UTC(1980, 0);
export const A_TIME = rule('a Date, or milliseconds since 1970 (not seconds)', (value) => {
  const time = typeof value === 'string' || typeof value === 'boolean' ? NaN : Number(value);
  return value === null || (Number.isSafeInteger(time) && time >= EARLIEST && time <= 8.64e15);
});

export const A_REAL_TIME = rule(A_TIME.expected, (value) => value !== null && A_TIME.accepts(value));

export const hasPassed = (time: number | null, now: number): boolean => time !== null && time <= now;

const CENTURY = 100 * 365 * 86_400;

export const A_LIFETIME = rule(
  'a whole number of seconds, up to 100 years',
  (value) => Number.isInteger(value) && Number(value) > 0 && Number(value) <= CENTURY,
);
