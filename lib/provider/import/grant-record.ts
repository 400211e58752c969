// An access token that another system has issued, and the record that it becomes.
import type { GrantRecord, Metadata } from '../../stores/contracts';
import { aListOf, checkOptions, rule } from '../../support/options';
import { isPlainText } from '../consumers/details';
import { differences } from './common';
import { METADATA } from '../metadata';
import { NEEDS_TENANTS_OF } from '../tenants';
import { isScopeName } from '../grants/scopes';
import { A_TIME } from '../../support/times';

export interface ImportedGrant {
  consumerKey: string;
  userId: string;
  tenantId?: string | null | undefined;
  token: string;
  secret: string;
  /** Default: all of the consumer's. */
  scopes?: readonly string[] | undefined;
  /** A Date, or milliseconds since the epoch. Default: now. */
  createdAt?: Date | number | null | undefined;
  /** Default: never. */
  expiresAt?: Date | number | null | undefined;
  metadata?: Metadata | undefined;
}

/** Its message names properties, and never a token or a secret. */
class InvalidGrantError extends TypeError {
  override readonly name = 'InvalidGrantError';
}

const textUpTo = (length: number) =>
  rule(`a string of 1 to ${length} characters, with no tab or other control character`, (value) =>
    isPlainText(value, length),
  );

const RULES = {
  consumerKey: textUpTo(255),
  userId: textUpTo(255),
  tenantId: rule(textUpTo(255).expected, (value) => value === null || isPlainText(value, 255)),
  token: textUpTo(1000),
  secret: textUpTo(1000),
  scopes: aListOf('scope names', isScopeName),
  createdAt: A_TIME,
  expiresAt: A_TIME,
  metadata: METADATA,
};

export function checkGrant(given: ImportedGrant, hasTenants: boolean): void {
  try {
    checkOptions('A grant', given, RULES, { required: ['consumerKey', 'userId', 'token', 'secret'] });
  } catch (error) {
    throw new InvalidGrantError((error as Error).message);
  }
  if (given.tenantId && !hasTenants) throw new InvalidGrantError(NEEDS_TENANTS_OF);
}

/** `allowed` are its consumer's scopes, if there is such a consumer. */
export function recordOf(
  given: ImportedGrant,
  { id, tokenHash }: Pick<GrantRecord, 'id' | 'tokenHash'>,
  allowed: string[] | undefined,
  now: number,
): GrantRecord {
  if (!allowed)
    throw new InvalidGrantError('There is no consumer with this key. Import the consumers first.');
  if (given.scopes?.some((scope) => !allowed.includes(scope)))
    throw new InvalidGrantError(`A scope is not this consumer's. It has: ${allowed.join(' ') || 'none'}.`);
  const expiresAt = given.expiresAt ? Number(given.expiresAt) : null;
  // The fields are written out, since spreading blankGrant() would take a tenth of an import's time.
  return {
    id,
    revision: 0,
    consumerKey: given.consumerKey,
    stage: 'active',
    tokenHash,
    secret: given.secret,
    tokenExpiresAt: expiresAt,
    scopes: given.scopes ? [...new Set(given.scopes)] : [...allowed],
    userId: given.userId,
    tenantId: given.tenantId ?? undefined,
    callbackURL: null,
    verifierHash: null,
    wrongVerifiers: 0,
    handleHash: null,
    lifetime: null,
    expiresAt,
    createdAt: given.createdAt ? Number(given.createdAt) : now,
    watchedSince: now,
    metadata: given.metadata,
  };
}

export function checkSameGrant(stored: GrantRecord, wanted: GrantRecord, given: ImportedGrant): void {
  const { stage, consumerKey, userId, tenantId, secret, scopes, expiresAt } = wanted;
  const { createdAt } = given.createdAt ? wanted : stored;
  const { metadata } = given.metadata ? wanted : stored;
  const others = differences(stored, {
    stage,
    consumerKey,
    userId,
    tenantId,
    secret,
    scopes,
    expiresAt,
    createdAt,
    metadata,
  });
  if (others.length > 0)
    throw new InvalidGrantError(`This token is stored already, with another ${others.join(', ')}.`);
}
