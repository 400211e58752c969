import type { Flow } from '../../protocol/flows';
import type { ConsumerRecord, Metadata } from '../../stores/contracts';
import { earlierSecretsOf } from './earlier-secrets';

/** A consumer without its secrets. */
export type Consumer = Omit<
  ConsumerRecord,
  | 'revision'
  | 'secret'
  | 'previousSecret'
  | 'watchedSince'
  | 'flows'
  | 'metadata'
  | 'timestampWindow'
  | 'earlierWindows'
  | 'earlierSecrets'
  | 'hasSecretHistory'
  | 'reviewed'
  | 'approvedName'
> & {
  /** False if it has an owner, and the operator has not approved it as the owner last left it. */
  readonly reviewed: boolean;
  readonly flows: readonly Flow[];
  readonly timestampWindow: number | null;
  /** When each earlier secret that still works ends, and was last used to within a minute. Newest first. */
  readonly earlierSecrets: readonly { expiresAt: number; lastUsedAt?: number | undefined }[];
  readonly metadata: Metadata;
};

export const withoutSecrets = (record: ConsumerRecord, now: number): Consumer => ({
  key: record.key,
  ownerId: record.ownerId,
  name: record.name,
  site: record.site,
  callbacks: record.callbacks,
  scopes: record.scopes,
  signatureMethods: record.signatureMethods,
  publicKey: record.publicKey,
  flows: record.flows ?? [],
  timestampWindow: record.timestampWindow ?? null,
  metadata: record.metadata ?? {},
  disabled: record.disabled,
  ...(record.disabled && record.disabledReason && { disabledReason: record.disabledReason }),
  reviewed: record.reviewed ?? record.ownerId === null,
  previousSecretExpiresAt: record.previousSecretExpiresAt,
  earlierSecrets: earlierSecretsOf(record, now).map(({ expiresAt, lastUsedAt }) => ({
    expiresAt,
    ...(lastUsedAt !== undefined && { lastUsedAt }),
  })),
  ...(record.rotatedAt !== undefined && { rotatedAt: record.rotatedAt }),
  createdAt: record.createdAt,
  ...(record.lastUsedAt !== undefined && { lastUsedAt: record.lastUsedAt }),
});
