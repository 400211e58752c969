// The two services that list a course's members: Moodle's in JSON, and Sakai's older one in XML.
import { DECLARATION, element } from '../../lti/xml';
import { checkHashedCall, Refused, signedForm, xmlSafe, type Service } from './call';
import { CONTEXT_ID, isTeacher, type Course, type LaunchFields } from './course';

const CONTAINER = 'application/vnd.ims.lis.v2.membershipcontainer+json';
const ROLE_PREFIX = 'http://purl.imsglobal.org/vocab/lis/v2/membership#';

const roleOf = (person: LaunchFields): string => (isTeacher(person) ? 'Instructor' : 'Learner');

function countIn(query: URLSearchParams, name: string): number {
  const text = query.get(name) ?? '0';
  if (!/^\d{1,9}$/.test(text)) throw new Refused(`${name} must be a whole number.`);
  return Number(text);
}

function membership(course: Course, [userId, person]: [string, LaunchFields], linkId: string | null) {
  const sourcedId = linkId && course.sourcedIdFor(userId, linkId);
  return {
    status: 'Active',
    role: [roleOf(person)],
    member: {
      '@type': 'LISPerson',
      userId,
      sourcedId: person.lis_person_sourcedid,
      name: person.lis_person_name_full,
      givenName: person.lis_person_name_given,
      familyName: person.lis_person_name_family,
      email: person.lis_person_contact_email_primary,
    },
    ...(sourcedId && {
      message: [{ message_type: 'basic-lti-launch-request', lis_result_sourcedid: sourcedId }],
    }),
  };
}

export const listAsJson: Service = async (call, course, keys) => {
  const { url, headers } = call;
  if (headers.accept && headers.accept !== CONTAINER && !headers.accept.includes('*/*'))
    throw new Refused(`The Accept header must be ${CONTAINER}.`);
  await checkHashedCall(call, keys);
  const query = url.searchParams;
  const linkId = query.get('rlid');
  if (linkId && !course.links.has(linkId)) throw new Refused('rlid is no link of this course.', 404);
  // Like Moodle, it filters by these two roles only.
  const role = query.get('role')?.replace(ROLE_PREFIX, '');
  const isFiltered = role === 'Instructor' || role === 'Learner';
  const members = [...course.members].filter(([, person]) => !isFiltered || roleOf(person) === role);
  const limit = countIn(query, 'limit');
  const from = limit && countIn(query, 'from');
  const end = limit ? from + limit : members.length;
  const next = new URL(url);
  next.searchParams.set('from', String(end));
  const page = {
    '@context': 'http://purl.imsglobal.org/ctx/lis/v2/MembershipContainer',
    '@type': 'Page',
    '@id': url.origin + url.pathname,
    pageOf: {
      '@type': 'LISMembershipContainer',
      membershipSubject: {
        '@type': 'Context',
        contextId: query.get('course') ?? CONTEXT_ID,
        membership: members.slice(from, end).map((member) => membership(course, member, linkId)),
      },
    },
    ...(end < members.length && { nextPage: next.href }),
  };
  return { type: CONTAINER, body: JSON.stringify(page) };
};

function memberXml(course: Course, [userId, person]: [string, LaunchFields], linkId: string): string {
  const fields = Object.entries(person).filter(([name]) => /^\w+$/.test(name));
  return element('member', [
    ...fields.map(([name, value]) => element(name.replace(/^lis_/, ''), value && xmlSafe(value))),
    element('lis_result_sourcedid', course.sourcedIdFor(userId, linkId)),
  ]);
}

const xmlAnswer = (status: Record<string, string>, members?: string[]) => ({
  type: 'application/xml',
  body:
    DECLARATION +
    element('message_response', [
      element('lti_message_type', 'basic-lis-readmembershipsforcontext'),
      element(
        'statusinfo',
        Object.entries(status).map(([name, text]) => element(name, xmlSafe(text))),
      ),
      element('members', members),
    ]),
});

/** A failure has the status 200, as it does for grades. */
export const listAsXml: Service = async (call, course, keys) => {
  try {
    const form = await signedForm(call, keys);
    if (form.get('lti_message_type') !== 'basic-lis-readmembershipsforcontext')
      throw new Refused('lti_message_type must be basic-lis-readmembershipsforcontext.');
    if (form.get('lti_version') !== 'LTI-1p0') throw new Refused('lti_version must be LTI-1p0.');
    const linkId = [...course.links].find((link) => membershipsId(link) === form.get('id'));
    if (!linkId) throw new Refused("id must be a launch's ext_ims_lis_memberships_id.");
    const members = [...course.members].map((member) => memberXml(course, member, linkId));
    return xmlAnswer({ codemajor: 'Success', severity: 'Status', codeminor: 'fullsuccess' }, members);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    const { message } = error;
    return { ...xmlAnswer({ codemajor: 'Fail', severity: 'Error', description: message }), refusal: message };
  }
};

export const membershipsId = (linkId: string): string => `roster:::${linkId}`;
