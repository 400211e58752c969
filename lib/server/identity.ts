// Tells one signed-in user from another, when the app has not said how. Other members of a user may change.
// An identity is a list of `name=value`. The patterns are for names in snake case.
import { inspect } from 'node:util';
import { digestOf } from '../protocol/secrets';

/** Of the last three, their own `id` counts. */
const OWN_ID = /^(?:_?id|[ou]id|[gu]uid|sub|user_?id|profile|user|account)$/;
/** These can be edited, so they count only for a user with no id. */
const NAME = /^(?:user_?name|login|email|name)$/;
/** An id may be unique only within one of these. */
const NAMESPACES = [
  /^(?:type|kind|role|iss|idp|tid|domain|consumer_key)$/,
  /^(?:provider|org|organi[sz]ation)(?:_?(?:id|slug))?$/,
  /(?:^|_)(?:tenant|issuer|realm)(?:_?(?:id|uuid|slug|key|code|name|url))?$/,
];
/** An id that we do not know may be a tenant's, so it counts unless it is one of `PASSING`. */
const OTHER_ID = /_id$/;
/** These tell of a sign-in, a connection, or what the user is looking at. */
const PASSING = [
  /(?:^|_)(?:last|latest)_/,
  /(?:^|_)(?:request|session|trace|correlation)_(?!.*(?:tenant|issuer|realm|provider))/,
  /(?:^|_)(?:token|jwt|nonce|csrf|connection|socket|device|span|transaction)_id$/,
  /^(?:active|current|selected)_(?:org|organi[sz]ation|team|workspace|project|group)_id$/,
];
/** Where a sign-in library puts what it knows of the user. */
const HOLDER = /^(?:profile|user|account|claims|_json)$/;
/** A class may have these in getters, or leave them out of its JSON. */
const MAY_BE_HIDDEN = ['id', 'tenantId', 'tenant_id', 'orgId', 'iss', 'issuer', 'provider', 'realm'];

const MEMBER = /(?:^|,)([^,="]+)=(?:"(?:\\.|[^"\\])*"|(?!,[^,="]+=)[^"])*/gy;

export function textOfIdentity(identity: unknown): string | undefined {
  if (identity === undefined || identity === null) return undefined;
  return typeof identity === 'bigint' ? identity.toString() : JSON.stringify(identity);
}

/** As the session would store them, so that an ORM's record shows its columns and an ObjectId its text. */
function stored(value: unknown): unknown {
  const { toJSON } = Object(value) as { toJSON?: () => unknown };
  return typeof toJSON === 'function' ? toJSON.call(value) : value;
}

type Members = Record<string, unknown>;

const isObject = (value: unknown): value is Members =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const fingerprintOf = (value: unknown): string =>
  digestOf(inspect(value, { depth: 3, sorted: true })).slice(0, 16);

const snakeCase = (name: string): string =>
  name
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .replace(/\W/g, '_')
    .toLowerCase();

function entriesLike(user: Members, patterns: RegExp[]): [string, unknown][] {
  return Object.entries(user).flatMap<[string, unknown]>(([name, value]) => {
    const isLike = (pattern: RegExp): boolean => pattern.test(snakeCase(name));
    return patterns.some(isLike) && !PASSING.some(isLike) ? [[name, stored(value)]] : [];
  });
}

/** An object counts by its id. `otherwise` says what counts of one that has none. */
function membersLike(user: Members, patterns: RegExp[], otherwise?: (value: Members) => string): string[] {
  return entriesLike(user, patterns).flatMap(([name, value]) => {
    const text = isObject(value)
      ? membersLike(value, [/^_?id$/]).join(' ') || otherwise?.(value)
      : textOfIdentity(value);
    return text ? [`${name}=${text}`] : [];
  });
}

function namespacesOf(user: Members): string[] {
  const held = entriesLike(user, [HOLDER]).flatMap(([name, holder]) =>
    isObject(holder) ? membersLike(holder, NAMESPACES, fingerprintOf).map((one) => `${name}.${one}`) : [],
  );
  return [...membersLike(user, [...NAMESPACES, OTHER_ID], fingerprintOf), ...held];
}

/** Undefined for an object with none of the usual members. */
export function idOf(given: unknown): string | undefined {
  const plain = stored(given);
  if (!isObject(plain)) return textOfIdentity(plain === false ? undefined : plain);
  const user = { ...plain };
  for (const name of MAY_BE_HIDDEN) {
    // Beside `_id`, a getter of `id` only repeats it.
    if (name !== 'id' || !('_id' in plain)) user[name] = (given as Members)[name] ?? plain[name];
  }
  const ownIds = membersLike(user, [OWN_ID]);
  const own = ownIds.length > 0 ? ownIds : membersLike(user, [NAME]);
  return own.length > 0 ? [...new Set([...own, ...namespacesOf(user)])].sort().join() : undefined;
}

/** With nothing better to go by, two users are the same only if they are alike in everything. */
export function identityOf(user: unknown): string | undefined {
  const id = idOf(user);
  if (id !== undefined || !user) return id;
  const plain = stored(user);
  const members = Object.entries(Object(plain) as Members).map(
    ([name, value]) => `${name}=${fingerprintOf(value)}`,
  );
  return members.sort().join() || fingerprintOf(plain);
}

/** The names of the members in which two identities differ. None if either is a plain id, or nobody. */
export function differingMembers(one = '', other = ''): string[] {
  const [ones, others] = [[...one.matchAll(MEMBER)], [...other.matchAll(MEMBER)]];
  if (ones.length === 0 || others.length === 0) return [];
  const unshared = new Map<string, string>();
  for (const [text, name = ''] of [...ones, ...others]) {
    const member = text.replace(/^,/, '');
    if (!unshared.delete(member)) unshared.set(member, name);
  }
  return [...new Set(unshared.values())];
}
