// Tells one signed-in user from another, when the app has not said how.
import { digestOf } from '../protocol/secrets';

const IDS = ['id', '_id', 'uuid', 'uid', 'sub', 'userId', 'user_id'];
/** These may change, so they count only for a user with no id. */
const NAMES = ['username', 'login', 'email', 'name'];
/** An id may be unique only within one of these. */
const NAMESPACES = ['type', 'kind', 'provider', 'iss', 'tenant', 'tenantId', 'tenant_id'];

export function textOfIdentity(identity: unknown): string | undefined {
  if (identity === undefined || identity === null) return undefined;
  if (typeof identity === 'bigint') return identity.toString();
  try {
    return JSON.stringify(identity, (_name, value: unknown) =>
      typeof value === 'bigint' ? value.toString() : value,
    );
  } catch (cause) {
    throw new TypeError('The user has no id. Give userAuthorization an identifyUser function.', { cause });
  }
}

/** Undefined for an object with none of the usual members. */
export function idOf(user: unknown): string | undefined {
  if (typeof user !== 'object' || user === null) return textOfIdentity(user === false ? undefined : user);
  const members = user as Record<string, unknown>;
  const valuesOf = (names: string[]): unknown[] => names.map((name) => members[name] ?? []).flat();
  const ids = valuesOf(IDS);
  const own = ids.length > 0 ? ids : valuesOf(NAMES);
  if (own.length === 0) return undefined;
  const namespaces = valuesOf(NAMESPACES).filter((value) => typeof value !== 'object');
  // An ORM's record may have both id and _id, and only one of them once it has been through the session.
  return [...new Set(own.map(textOfIdentity)), ...namespaces.map(textOfIdentity)].join();
}

/** With nothing better to go by, two users are the same only if they are alike in everything. */
export function identityOf(user: unknown): string | undefined {
  return idOf(user) ?? (user ? digestOf(textOfIdentity(user) ?? '') : undefined);
}
