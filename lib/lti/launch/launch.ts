// Reads a verified request as an LTI 1.1 launch.
import { randomUUID } from 'node:crypto';
import type { Message } from '../../http/message';
import { encodeText, isUtf8, textOf } from '../../protocol/encoding';
import { isProtocolParameter } from '../../protocol/parameter-names';
import { absent, malformed } from '../../protocol/problems';
import { A_WEB_URL } from '../../support/options';
import { isOnReturnOrigin, type ReturnUrls } from '../origins';
import { rolesIn, type Roles } from './roles';

interface Identified {
  /** The LMS's own id. Another LMS may use the same one. */
  id?: string;
  /** The id combined with the consumer key. Store your records under this one. */
  uniqueId?: string;
}

/** Where a grade goes. Store it whole. */
export interface Outcome {
  url: string;
  sourcedId: string;
  consumerKey?: string;
  /** Which of Canvas's extensions the LMS takes, by the names of their options. */
  accepts?: string[];
  /** Present if the launch had no return URL on the origin of `url`, which then has to be in `origins`. */
  needsOrigins?: boolean;
}

/** Plain JSON. Whatever the LMS left out or sent empty is absent. */
export interface Launch {
  consumerKey: string;
  user: Identified & {
    /** A guest, who has no `id`, gets a new one at each launch. */
    uniqueId: string;
    consumerKey: string;
    name?: string;
    givenName?: string;
    familyName?: string;
    email?: string;
  };
  roles: Roles;
  /** The course. */
  context: Identified & { label?: string; title?: string };
  /** The place in the course from which the tool was launched. */
  link: Identified & { title?: string; description?: string };
  /** The custom parameters, without their `custom_` prefix. */
  custom: Record<string, string>;
  locale?: string;
  returnUrl?: string;
  outcome?: Outcome;
  /** Present if the LMS offers the list of the course's members. Only the older, XML service has an `id`. */
  roster?: { url: string; id?: string };
  /** Present if the LMS asks the user to pick content, and does not launch any. */
  selection?: { returnUrl: string; mediaTypes: string[]; targets: string[]; acceptsMultiple: boolean };
  /** Present if Canvas asks for content in its older way, which `extContentUrl` answers. */
  extContent?: { returnUrl: string; types: string[]; fileExtensions: string[] };
  /** The signed parameters of form, query and header, without the `oauth_` ones. */
  fields: Record<string, string>;
}

type Fields = ReadonlyMap<string, string>;

const REQUIRED = new Map([
  ['basic-lti-launch-request', ['resource_link_id']],
  // The standard also asks for the accepted types and targets, which Canvas's index menus leave out.
  ['ContentItemSelectionRequest', ['content_item_return_url']],
]);

const RETURN_URL = 'launch_presentation_return_url';

const EXTENSIONS = {
  totalScore: 'ext_outcome_result_total_score_accepted',
  submittedAt: 'ext_outcome_submission_submitted_at_accepted',
  prioritizeNonToolGrade: 'ext_outcome_submission_prioritize_non_tool_grade_accepted',
  needsAdditionalReview: 'ext_outcome_submission_needs_additional_review_accepted',
};

/**
 * Fields that identify a record, and so must be valid UTF-8. Other fields are only displayed, and may lose a character.
 */
const IDENTIFYING = /id$|email|username|service_url$|^roles$|^data$/i;

/** The names that LTI defines or reserves. Any other may be a list in the tool's own URL, as in `?tag=a&tag=b`. */
const LTI_NAME =
  /^(?:accept|content_item|context|custom|ext|launch_presentation|lis|lti|resource_link|role_scope|tool_consumer|user)_|^(?:auto_create|can_confirm|data|roles|text|title)$/;

const listIn = (text = ''): string[] =>
  text
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);

export const uniqueIdOf = (consumerKey: string, id: string): string => `${encodeText(consumerKey)}:${id}`;

/** A guest's id has no colon, so it cannot collide with a `uniqueId` made from an id that an LMS sends. */
const newGuestId = (consumerKey: string): string => `${encodeText(consumerKey)}/guest/${randomUUID()}`;

export const withoutEmpty = <T extends object>(properties: T): T =>
  Object.fromEntries(Object.entries(properties).filter(([, value]) => value)) as T;

/**
 * Each signed name with its value, as bytes, or with undefined if it has several. The user can change the place
 * and the order of parameters without breaking the signature, so neither has any effect here.
 */
function signedValues({ pairs }: Message): Map<string, string | undefined> {
  const values = new Map<string, string | undefined>();
  const sorted = pairs.filter(([name]) => !isProtocolParameter(name)).sort(([a], [b]) => (a < b ? -1 : 1));
  for (const [name, value] of sorted)
    values.set(name, !values.has(name) || values.get(name) === value ? value : undefined);
  return values;
}

function fieldsOf(message: Message): Fields {
  const fields = new Map<string, string>();
  for (const [name, value] of signedValues(message)) {
    if (value === undefined) {
      if (!LTI_NAME.test(name)) continue;
      throw malformed('A field of the launch has two values, in the form or in the URL. Send it once.', name);
    }
    // Two different ids in another encoding could decode to the same text. The charset is not signed, so it cannot be
    // trusted.
    if (!isUtf8(name) || (IDENTIFYING.test(name) && !isUtf8(value)))
      throw malformed("A launch's ids, and the names of its fields, must be UTF-8.", name);
    fields.set(textOf(name), textOf(value));
  }
  return fields;
}

function checkMessageType(fields: Fields): void {
  const need = (names: string[]): void => {
    const missing = names.filter((name) => !fields.has(name));
    if (missing.length > 0) throw absent(missing, `This is no LTI launch: it lacks ${missing.join(', ')}.`);
  };
  need(['lti_message_type', 'lti_version']);
  const required = REQUIRED.get(fields.get('lti_message_type') as string);
  if (!required)
    throw malformed(`lti_message_type must be ${[...REQUIRED.keys()].join(' or ')}.`, 'lti_message_type');
  if (!/^LTI-1[p.][01]$/.test(fields.get('lti_version') as string))
    throw malformed('lti_version must be LTI-1p0.', 'lti_version');
  need(required);
}

function webUrlIn(fields: Fields, name: string): string {
  const url = fields.get(name);
  if (A_WEB_URL.accepts(url)) return url as string;
  throw malformed(`${name} must be an http or https URL.`, name);
}

/**
 * An outcome is stored and used without its launch, so it records whether its URL was on the launch's return origin.
 */
export const gradeAddress = (url: string, launch: ReturnUrls): Pick<Outcome, 'url' | 'needsOrigins'> =>
  isOnReturnOrigin(url, launch) ? { url } : { url, needsOrigins: true };

function outcomeIn(fields: Fields, consumerKey: string, returnUrls: ReturnUrls): Outcome | undefined {
  const sourcedId = fields.get('lis_result_sourcedid');
  if (!sourcedId || !fields.get('lis_outcome_service_url')) return undefined;
  const flagged = Object.entries(EXTENSIONS).filter(([, flag]) => fields.get(flag) === 'true');
  const accepts = [
    ...listIn(fields.get('ext_outcome_data_values_accepted')),
    ...flagged.map(([name]) => name),
  ];
  return {
    ...gradeAddress(webUrlIn(fields, 'lis_outcome_service_url'), returnUrls),
    sourcedId,
    consumerKey,
    accepts,
  };
}

/**
 * A tool works without a roster, so an invalid URL, such as a variable that the LMS did not expand, does not fail the
 * launch.
 */
function rosterIn(fields: Fields): Launch['roster'] {
  // The older service comes first: its URL is the LMS's own, while a teacher may type a custom field.
  const [url, id] = [fields.get('ext_ims_lis_memberships_url'), fields.get('ext_ims_lis_memberships_id')];
  if (id && A_WEB_URL.accepts(url)) return { url: url as string, id };
  const custom = fields.get('custom_context_memberships_url');
  return A_WEB_URL.accepts(custom) ? { url: custom as string } : undefined;
}

function selectionIn(fields: Fields): Launch['selection'] {
  if (fields.get('lti_message_type') !== 'ContentItemSelectionRequest') return undefined;
  return {
    returnUrl: webUrlIn(fields, 'content_item_return_url'),
    mediaTypes: listIn(fields.get('accept_media_types')),
    targets: listIn(fields.get('accept_presentation_document_targets')),
    acceptsMultiple: fields.get('accept_multiple') === 'true',
  };
}

/** Such a request is also an ordinary launch, so an invalid return URL does not fail it. */
function extContentIn(fields: Fields): Launch['extContent'] {
  const types = listIn(fields.get('ext_content_return_types'));
  const returnUrl = fields.get('ext_content_return_url') || fields.get(RETURN_URL);
  if (types.length === 0 || !A_WEB_URL.accepts(returnUrl)) return undefined;
  return {
    returnUrl: returnUrl as string,
    types,
    fileExtensions: listIn(fields.get('ext_content_file_extensions')),
  };
}

/**
 * Finds the return URL of a signed request, even if it is no valid launch. Undefined if the URL is absent, invalid or
 * ambiguous.
 */
export function returnUrlOf(message: Message): string | undefined {
  const url = textOf(signedValues(message).get(RETURN_URL) ?? '');
  return A_WEB_URL.accepts(url) ? url : undefined;
}

/** Throws a refusal that names the field, if the request is no launch. */
export function readLaunch(message: Message): Launch {
  const fields = fieldsOf(message);
  checkMessageType(fields);
  if (message.method !== 'POST') throw malformed('An LTI launch must be a POST.');
  // A service call, such as the tool's own for a grade, is signed with the same secret, and must not pass as a launch.
  if (!message.incoming.body.isForm || message.oauth.bodyHash !== undefined)
    throw malformed('An LTI launch must be a form, with no oauth_body_hash.');
  const { consumerKey } = message.oauth;
  const get = (name: string): string | undefined => fields.get(name);
  const identified = (id: string | undefined): Identified => ({
    id,
    uniqueId: id && uniqueIdOf(consumerKey, id),
  });
  const { id, uniqueId } = identified(get('user_id'));
  const [givenName, familyName] = [get('lis_person_name_given'), get('lis_person_name_family')];
  // A tool works without a return URL, so an invalid one is dropped and does not fail the launch.
  const returnUrl = A_WEB_URL.accepts(get(RETURN_URL)) ? get(RETURN_URL) : undefined;
  const selection = selectionIn(fields);

  return withoutEmpty({
    consumerKey,
    user: withoutEmpty({
      id,
      uniqueId: uniqueId || newGuestId(consumerKey),
      consumerKey,
      name: get('lis_person_name_full') || [givenName, familyName].join(' ').trim(),
      givenName,
      familyName,
      email: get('lis_person_contact_email_primary'),
    }),
    roles: rolesIn(get('roles') ?? ''),
    context: withoutEmpty({
      ...identified(get('context_id')),
      label: get('context_label'),
      title: get('context_title'),
    }),
    link: withoutEmpty({
      ...identified(get('resource_link_id')),
      title: get('resource_link_title'),
      description: get('resource_link_description'),
    }),
    custom: Object.fromEntries(
      [...fields]
        .filter(([name]) => name.startsWith('custom_'))
        .map(([name, value]) => [name.slice('custom_'.length), value]),
    ),
    locale: get('launch_presentation_locale'),
    returnUrl,
    outcome: outcomeIn(fields, consumerKey, { returnUrl, selection }),
    roster: rosterIn(fields),
    selection,
    extContent: extContentIn(fields),
    fields: Object.fromEntries(fields),
  });
}
