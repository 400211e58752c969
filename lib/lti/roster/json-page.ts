// Reads a page of the Memberships service, which Moodle and Canvas have.
import { decode } from 'html-entities';
import { checkId, RosterPageError, type Entry, type Page } from './page';

export const CONTAINER_TYPE = 'application/vnd.ims.lis.v2.membershipcontainer+json';

const VOCABULARY = /^http:\/\/purl\.imsglobal\.org\/vocab\/lis\/v2\/[\w/]{1,60}#$/;
const STATUS = /(?:^|[:#/])(?:(active)|inactive|deleted)$/i;

const at = (value: unknown, ...path: string[]): unknown =>
  path.reduce((found, name): unknown => Reflect.get(Object(found), name), value);

/** JSON-LD may write a list of one item as the bare item. */
const listOf = (value: unknown): unknown[] => [value ?? []].flat();

function textIn(value: unknown, name: string): string {
  const found = at(value, name) ?? '';
  if (typeof found === 'string') return found;
  // Any other number may have been rounded, and would be somebody else's id.
  if (typeof found === 'number' && Number.isSafeInteger(found)) return String(found);
  throw new RosterPageError(`A member's ${name} is neither text nor a whole number below 2^53.`);
}

/** Moodle HTML-escapes these values, with &amp; for &. They are decoded, to match those of a launch. */
const plainTextIn = (member: unknown, name: string): string => decode(textIn(member, name), { level: 'xml' });

/** The short names that the page gives to LIS vocabularies, such as `lism` in `lism:Learner`. */
function prefixesIn(page: unknown): Map<string, string> {
  const terms = listOf(at(page, '@context')).flatMap((context) =>
    typeof context === 'object' ? Object.entries<unknown>({ ...context }) : [],
  );
  return new Map(
    terms.filter((term): term is [string, string] => typeof term[1] === 'string' && VOCABULARY.test(term[1])),
  );
}

function rolesOf(membership: unknown, prefixes: Map<string, string>): string {
  const roles = listOf(at(membership, 'role'));
  if (!roles.every((role) => typeof role === 'string'))
    throw new RosterPageError("A member's role is no text.");
  return roles
    .map((role) => role.replace(/^(\w+):/, (whole, prefix: string) => prefixes.get(prefix) ?? whole))
    .join();
}

function isActive(membership: unknown): boolean {
  const status = STATUS.exec(textIn(membership, 'status') || 'Active');
  if (!status) throw new RosterPageError("A member's status is none of Active, Inactive and Deleted.");
  return status[1] !== undefined;
}

function entryOf(membership: unknown, prefixes: Map<string, string>): Entry {
  const member = at(membership, 'member');
  const launch = listOf(at(membership, 'message')).find(
    (message) => at(message, 'message_type') === 'basic-lti-launch-request',
  );
  return {
    id: checkId(textIn(member, 'userId')),
    roles: rolesOf(membership, prefixes),
    isActive: isActive(membership),
    name: plainTextIn(member, 'name'),
    givenName: plainTextIn(member, 'givenName'),
    familyName: plainTextIn(member, 'familyName'),
    email: plainTextIn(member, 'email'),
    sourcedId: plainTextIn(member, 'sourcedId'),
    resultSourcedId: textIn(launch, 'lis_result_sourcedid') || textIn(member, 'resultSourcedId'),
  };
}

/** Undefined if the text is no such page. */
export function readJsonPage(text: string, courseId: string | undefined): Page | undefined {
  let page: unknown;
  try {
    page = JSON.parse(text);
  } catch {
    return undefined;
  }
  const memberships = at(page, 'pageOf', 'membershipSubject', 'membership');
  if (typeof memberships !== 'object' || memberships === null) return undefined;
  // A teacher can type the URL of another course's roster. Moodle may send the id as a number.
  const sent = at(page, 'pageOf', 'membershipSubject', 'contextId');
  if (!courseId || (Number.isSafeInteger(sent) ? String(sent) : sent) !== courseId)
    throw new RosterPageError("Its contextId is not the launch's context_id, so it may be another course's.");
  const next = at(page, 'nextPage') ?? '';
  if (typeof next !== 'string') throw new RosterPageError('Its nextPage is no URL.');
  const prefixes = prefixesIn(page);
  const entries = listOf(memberships).map((membership) => entryOf(membership, prefixes));
  return { entries, next: next || undefined };
}
