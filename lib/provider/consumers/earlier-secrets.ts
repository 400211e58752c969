// The secrets that a consumer had before, each of which works until the time that was promised for it.
import { sameSecret } from '../../protocol/secrets';
import type { ConsumerRecord, EarlierSecret } from '../../stores/contracts';
import { hasPassed } from '../../support/times';

const NONE: readonly EarlierSecret[] = [];

/** Returns the earlier secrets that still work, newest first. */
export function earlierSecretsOf(record: ConsumerRecord, now: number): readonly EarlierSecret[] {
  const {
    previousSecret: secret,
    previousSecretExpiresAt: expiresAt,
    earlierSecrets: listed = NONE,
  } = record;
  if (secret === null || expiresAt === null) return NONE;
  // Release 1.0.0 keeps one earlier secret, and leaves the list behind when it rotates.
  const all = listed[0]?.secret === secret ? listed : [{ secret, expiresAt }];
  return all.filter((earlier) => !hasPassed(earlier.expiresAt, now));
}

export const earlierSecretFields = (earlier: readonly EarlierSecret[]): Partial<ConsumerRecord> => ({
  earlierSecrets: earlier.length > 0 ? earlier : undefined,
  previousSecret: earlier[0]?.secret ?? null,
  previousSecretExpiresAt: earlier[0]?.expiresAt ?? null,
});

/** Returns the changes that record a call signed with `secret`, which may be the current secret or an earlier one. */
export function withUse(record: ConsumerRecord, secret: string, time: number): Partial<ConsumerRecord> {
  const earlier = earlierSecretsOf(record, time);
  const used = earlier.findIndex((one) => sameSecret(one.secret, secret));
  if (used < 0 && !sameSecret(record.secret, secret)) return {};
  return earlierSecretFields(
    earlier.map((one, index) => ({
      ...one,
      ...(index === used && { lastUsedAt: time }),
      ...(index > used && { isSuperseded: true }),
    })),
  );
}

/** The secret that the partner is known to have: it may not have put a newer one in place yet. */
export const sharedSecretOf = (record: ConsumerRecord, now: number): string =>
  (earlierSecretsOf(record, now).findLast(({ isSuperseded }) => !isSuperseded) ?? record).secret;
