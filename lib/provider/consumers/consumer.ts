import type { Flow } from '../../protocol/flows';
import type { ConsumerRecord, Metadata } from '../../stores/contracts';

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
> & {
  readonly flows: readonly Flow[];
  readonly timestampWindow: number | null;
  readonly metadata: Metadata;
};

export const withoutSecrets = (record: ConsumerRecord): Consumer => ({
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
  previousSecretExpiresAt: record.previousSecretExpiresAt,
  createdAt: record.createdAt,
  ...(record.lastUsedAt !== undefined && { lastUsedAt: record.lastUsedAt }),
});
