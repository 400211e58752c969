import type { GrantRecord, Metadata } from '../../stores/contracts';

/** A user's consent to a consumer, without its credentials. */
export interface Grant extends Pick<
  GrantRecord,
  'id' | 'name' | 'consumerKey' | 'scopes' | 'createdAt' | 'expiresAt' | 'lastUsedAt'
> {
  readonly userId: string;
  readonly tenantId: string | null;
  readonly metadata: Metadata;
}

export const withoutCredentials = (record: GrantRecord): Grant => ({
  id: record.id,
  consumerKey: record.consumerKey,
  userId: record.userId as string,
  tenantId: record.tenantId ?? null,
  scopes: record.scopes,
  metadata: record.metadata ?? {},
  createdAt: record.createdAt,
  expiresAt: record.expiresAt,
  ...(record.name !== undefined && { name: record.name }),
  ...(record.lastUsedAt !== undefined && { lastUsedAt: record.lastUsedAt }),
});
