// The properties that are copied and compared. A store may add its own, which are not ours to copy.
import type { ConsumerRecord, GrantRecord, Note } from '../../../provider/internals';

/** A call compiles only if it lists every property, even the optional ones, so a new property cannot be forgotten. */
const namesOf = <Item>(all: Record<keyof Item & string, 1>) =>
  Object.keys(all).sort() as (keyof Item & string)[];

const SHARED = {
  revision: 1,
  secret: 1,
  scopes: 1,
  createdAt: 1,
  lastUsedAt: 1,
  watchedSince: 1,
  metadata: 1,
} as const;

export const CONSUMER_FIELDS = namesOf<ConsumerRecord>({
  ...SHARED,
  key: 1,
  ownerId: 1,
  name: 1,
  site: 1,
  callbacks: 1,
  signatureMethods: 1,
  publicKey: 1,
  disabled: 1,
  previousSecret: 1,
  previousSecretExpiresAt: 1,
  earlierSecrets: 1,
  hasSecretHistory: 1,
  rotatedAt: 1,
  flows: 1,
  timestampWindow: 1,
  earlierWindows: 1,
  disabledReason: 1,
  reviewed: 1,
  approvedName: 1,
});

export const GRANT_FIELDS = namesOf<GrantRecord>({
  ...SHARED,
  id: 1,
  consumerKey: 1,
  stage: 1,
  tokenHash: 1,
  tokenExpiresAt: 1,
  userId: 1,
  callbackURL: 1,
  verifierHash: 1,
  wrongVerifiers: 1,
  handleHash: 1,
  lifetime: 1,
  expiresAt: 1,
  origin: 1,
  tenantId: 1,
  name: 1,
});

export const NOTE_FIELDS = namesOf<Note>({ id: 1, value: 1, expiresAt: 1, consumerKey: 1 });
