// Turns the entries of all pages into members, which look like a launch's user.
import { A_WEB_URL } from '../../support/options';
import { gradeAddress, uniqueIdOf, withoutEmpty, type Launch, type Outcome } from '../launch/launch';
import { rolesIn, type Roles } from '../launch/roles';
import type { Entry } from './page';

/** Plain JSON. Whatever the LMS left out or sent empty is absent. */
export interface Member {
  /** As `launch.user.id`. */
  id: string;
  /** As `launch.user.uniqueId`. Store your records under this one. */
  uniqueId: string;
  consumerKey: string;
  roles: Roles;
  /** False if the LMS marks the member as inactive or deleted. Absent from Sakai's roster, which does not say. */
  isActive?: boolean;
  name?: string;
  givenName?: string;
  familyName?: string;
  email?: string;
  /** The institution's own id for the person, such as a student number. */
  sourcedId?: string;
  /** Where this member's grade for the launch's link goes. */
  outcome?: Outcome;
}

/** A teacher's launch may name the service, and yet have no outcome of its own. */
function gradeServiceOf(launch: Launch): Omit<Outcome, 'sourcedId'> | undefined {
  const { outcome, fields, consumerKey } = launch;
  const url = outcome?.url ?? fields.lis_outcome_service_url;
  return A_WEB_URL.accepts(url)
    ? { ...gradeAddress(url as string, launch), consumerKey, accepts: outcome?.accepts ?? [] }
    : undefined;
}

/** Whether the launch has a name or an email, while no entry of the roster has one. */
export const lacksNames = (entries: Entry[], { user }: Partial<Launch>): boolean =>
  (['name', 'email'] as const).some((field) => user?.[field] && !entries.some((entry) => entry[field]));

export function withNamesFrom(entries: Entry[], named: Entry[]): Entry[] {
  const byId = new Map(named.map((entry) => [entry.id, entry]));
  return entries.map((entry) => {
    const { name, givenName, familyName, email } = byId.get(entry.id) ?? entry;
    return { ...entry, name, givenName, familyName, email };
  });
}

/** Merges the entries that share an id. If any of them is active, the inactive ones contribute no role. */
export function membersOf(entries: Entry[], launch: Launch): Member[] {
  const byId = new Map<string, Entry[]>();
  for (const entry of entries) {
    const same = byId.get(entry.id);
    if (same) same.push(entry);
    else byId.set(entry.id, [entry]);
  }
  const { consumerKey } = launch;
  const gradeService = gradeServiceOf(launch);
  return [...byId].map(([id, same]) => {
    const isActive = same.some((entry) => entry.isActive) || same[0]?.isActive;
    const counted = same.filter((entry) => entry.isActive === isActive);
    const first = (name: Exclude<keyof Entry, 'isActive'>): string =>
      counted.find((entry) => entry[name])?.[name] ?? '';
    const [givenName, familyName, result] = [
      first('givenName'),
      first('familyName'),
      first('resultSourcedId'),
    ];
    const details = {
      name: first('name') || `${givenName} ${familyName}`.trim(),
      givenName,
      familyName,
      email: first('email'),
      sourcedId: first('sourcedId'),
      outcome: gradeService && result ? { ...gradeService, sourcedId: result } : undefined,
    };
    return {
      id,
      uniqueId: uniqueIdOf(consumerKey, id),
      consumerKey,
      roles: rolesIn(counted.map((entry) => entry.roles).join()),
      ...(isActive !== undefined && { isActive }),
      ...withoutEmpty(details),
    };
  });
}
