// Reads the answer of the older memberships extension, which Sakai has. It comes in one piece.
import { checkId, RosterPageError, type Entry, type Page } from './page';
import { documentIn, localName, type XmlElement } from '../xml';

const named = (parent: XmlElement | undefined, ...names: string[]): XmlElement[] =>
  parent?.children?.filter((child) => names.includes(localName(child))) ?? [];

function textOf(element: XmlElement): string {
  if (element.children) throw new RosterPageError(`Its ${element.name} is no text.`);
  return element.text.trim();
}

function textIn(parent: XmlElement | undefined, name: string): string {
  const [text = '', ...others] = named(parent, name).map(textOf);
  if (others.some((other) => other !== text)) throw new RosterPageError(`It has two values for one ${name}.`);
  return text;
}

function entryOf(member: XmlElement): Entry {
  if (localName(member) !== 'member')
    throw new RosterPageError('Its list holds something other than members.');
  return {
    id: checkId(textIn(member, 'user_id')),
    roles: named(member, 'roles', 'role').map(textOf).join(),
    // Sakai lists its inactive members too, and does not mark them.
    isActive: undefined,
    name: textIn(member, 'person_name_full'),
    givenName: textIn(member, 'person_name_given'),
    familyName: textIn(member, 'person_name_family'),
    email: textIn(member, 'person_contact_email_primary'),
    sourcedId: textIn(member, 'person_sourcedid'),
    resultSourcedId: textIn(member, 'lis_result_sourcedid'),
  };
}

/** Undefined if the text is no such answer. */
export function readXmlPage(text: string): Page | undefined {
  const root = documentIn(text)?.children?.[0];
  const [status] = named(root, 'statusinfo');
  const code = textIn(status, 'codemajor');
  if (!code) return undefined;
  // A refusal comes with HTTP 200 too.
  if (code.toLowerCase() !== 'success')
    throw new RosterPageError([code, textIn(status, 'description')].filter(Boolean).join(': '));
  const lists = named(root, 'memberships', 'members');
  if (lists.length === 0) throw new RosterPageError('It reports success, but has no list of members.');
  return { entries: lists.flatMap(({ children = [] }) => children).map(entryOf) };
}
