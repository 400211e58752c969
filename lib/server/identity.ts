// Tells one signed-in user from another, when the app has not said how. Other members of a user may change.
import { inspect } from 'node:util';
import { digestOf } from '../protocol/secrets';

/** Of the last three, their own `id` counts. */
const OWN_ID = /^(?:_?id|[ou]id|[gu]uid|sub|user_?id|profile|user|account)$/i;
const PASSING = /last|latest|request|session|trace|correlation/i;
/** An id may be unique only within one of these. */
const NAMESPACE =
  /^(?:type|kind|role|provider|iss|issuer|realm|consumerKey|tenant|org|organi[sz]ation)$|_id$|[a-z]I[dD]$/;
/** These can be edited, so they count only for a user with no id. */
const NAME = /^(?:username|login|email|name)$/i;

export function textOfIdentity(identity: unknown): string | undefined {
  if (identity === undefined || identity === null) return undefined;
  return typeof identity === 'bigint' ? identity.toString() : JSON.stringify(identity);
}

/** As the session would store them, so that an ORM's record shows its columns and an ObjectId its text. */
function stored(value: unknown): unknown {
  const { toJSON } = Object(value) as { toJSON?: () => unknown };
  return typeof toJSON === 'function' ? toJSON.call(value) : value;
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function membersLike(user: Record<string, unknown>, pattern: RegExp): string[] {
  return Object.entries(user).flatMap(([name, given]) => {
    if (!pattern.test(name) || PASSING.test(name)) return [];
    const value = stored(given);
    const text = isObject(value) ? membersLike(value, /^_?id$/).join() : textOfIdentity(value);
    return text ? `${name}=${text}` : [];
  });
}

/** Undefined for an object with none of the usual members. */
export function idOf(given: unknown): string | undefined {
  const plain = stored(given);
  if (!isObject(plain)) return textOfIdentity(plain === false ? undefined : plain);
  // A class may have its id in a getter.
  const user = '_id' in plain ? plain : { ...plain, id: (given as { id?: unknown }).id ?? plain.id };
  const ownIds = membersLike(user, OWN_ID);
  const own = ownIds.length > 0 ? ownIds : membersLike(user, NAME);
  return own.length > 0 ? [...new Set([...own, ...membersLike(user, NAMESPACE)])].sort().join() : undefined;
}

/** With nothing better to go by, two users are the same only if they are alike in everything. */
export const identityOf = (user: unknown): string | undefined =>
  idOf(user) ?? (user ? digestOf(inspect(stored(user), { depth: 3, sorted: true })) : undefined);
