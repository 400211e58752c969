// Takes over credentials that another system has issued. Doing so again with the same values changes nothing.
import { digestOf, sameSecret } from '../protocol/secrets';
import type { ConsumerRecord, GrantRecord } from '../stores/contracts';
import { aBoolean, aListOf, checkOptions, rule } from '../support/options';
import { InvalidConsumerError, isPlainText } from './consumer-details';
import type { Context } from './context';
import { about } from './events';
import { isScopeName, stillAllowed } from './scopes';
import { blankGrant } from './tokens';

export interface ImportedGrant {
  consumerKey: string;
  userId: string;
  token: string;
  secret: string;
  /** Default: all of the consumer's. */
  scopes?: readonly string[] | undefined;
  /** A Date, or milliseconds since the epoch. Default: now. */
  createdAt?: Date | number | null | undefined;
  /** Default: never. */
  expiresAt?: Date | number | null | undefined;
}

export interface ImportOptions {
  /** Check everything, and store nothing. */
  dryRun?: boolean | undefined;
}

/** Its message names members, and never a token or a secret. */
class InvalidGrantError extends TypeError {
  override readonly name = 'InvalidGrantError';
}

const textUpTo = (length: number) =>
  rule(`a string of 1 to ${length} characters`, (value) => isPlainText(value, length));

// Seconds that are taken for milliseconds would fall in 1970.
const EARLIEST = Date.UTC(1980, 0);
const A_TIME = rule('a Date, or milliseconds since 1970 (not seconds)', (value) => {
  const time = typeof value === 'string' || typeof value === 'boolean' ? NaN : Number(value);
  return value === null || (Number.isSafeInteger(time) && time >= EARLIEST && time <= 8.64e15);
});

const RULES = {
  consumerKey: textUpTo(255),
  userId: textUpTo(255),
  token: textUpTo(1000),
  secret: textUpTo(1000),
  scopes: aListOf('scope names', isScopeName),
  createdAt: A_TIME,
  expiresAt: A_TIME,
};

export function isDryRun(options: ImportOptions): boolean {
  checkOptions('import', options, { dryRun: aBoolean });
  return options.dryRun ?? false;
}

/** Lists count as sets. */
function isSame(a: unknown, b: unknown): boolean {
  if (typeof a === 'string' && typeof b === 'string') return sameSecret(a, b);
  return Array.isArray(a) && Array.isArray(b)
    ? a.length === b.length && a.every((item) => b.includes(item))
    : a === b;
}

export const differences = <T extends object>(stored: T, wanted: Partial<T>): (keyof T)[] =>
  (Object.keys(wanted) as (keyof T)[]).filter((name) => !isSame(stored[name], wanted[name]));

export async function importGrant(
  context: Context,
  given: ImportedGrant,
  options: ImportOptions,
): Promise<{ grant: GrantRecord; isNew: boolean }> {
  try {
    checkOptions('A grant', given, RULES, { required: ['consumerKey', 'userId', 'token', 'secret'] });
  } catch (error) {
    throw new InvalidGrantError((error as Error).message);
  }
  const { store, events, now } = context;
  const { consumerKey, userId, secret, createdAt, expiresAt } = given;
  const tokenHash = digestOf(given.token);
  const [consumer, earlier] = await Promise.all([
    store.consumers.find(consumerKey),
    store.grants.find(tokenHash),
  ]);
  if (!consumer)
    throw new InvalidGrantError('There is no consumer with this key. Import the consumers first.');

  const allowed = stillAllowed(consumer.scopes, consumer, context);
  const scopes = [...new Set(given.scopes ?? allowed)];
  if (scopes.some((scope) => !allowed.includes(scope)))
    throw new InvalidGrantError(`A scope is not this consumer's. It has: ${allowed.join(' ') || 'none'}.`);
  const values = {
    stage: 'active' as const,
    consumerKey,
    userId,
    secret,
    scopes,
    expiresAt: expiresAt ? Number(expiresAt) : null,
    ...(createdAt ? { createdAt: Number(createdAt) } : {}),
  };
  const unchanged = (stored: GrantRecord) => {
    const others = differences(stored, values);
    if (others.length === 0) return { grant: stored, isNew: false };
    throw new InvalidGrantError(`This token is stored already, with another ${others.join(', ')}.`);
  };
  if (earlier) return unchanged(earlier);

  const grant = {
    ...blankGrant(consumerKey, scopes, now()),
    ...values,
    tokenHash,
    tokenExpiresAt: values.expiresAt,
  };
  if (isDryRun(options)) return { grant, isNew: true };
  try {
    await store.grants.insert(grant);
  } catch (error) {
    const rival = await store.grants.find(tokenHash);
    if (!rival) throw error;
    return unchanged(rival);
  }
  events.emit('issued', { ...about(grant), kind: 'import', scopes: [...scopes] });
  return { grant, isNew: true };
}

export function checkSameConsumer(stored: ConsumerRecord, details: Partial<ConsumerRecord>): void {
  if (details.disabled && !stored.disabled)
    throw new InvalidConsumerError({ key: 'This key is stored already, and is not disabled. Disable it.' });
  const others = differences(stored, details);
  if (others.length > 0)
    throw new InvalidConsumerError({ key: `This key is stored already, with another ${others.join(', ')}.` });
}
