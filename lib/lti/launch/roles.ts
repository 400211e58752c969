/** Short names, such as `Instructor`. Only `course` says what the user is in the course of this launch. */
export interface Roles {
  course: string[];
  institution: string[];
  system: string[];
}

const SCOPES = {
  role: 'course',
  instrole: 'institution',
  sysrole: 'system',
  membership: 'course',
  'institution/person': 'institution',
  'system/person': 'system',
  person: 'system',
} as const;

/** The standard spellings, since some platforms send them in lower case. */
const NAMES =
  `Learner Instructor ContentDeveloper Member Manager Mentor Administrator TeachingAssistant Student Faculty
  Staff Alumni ProspectiveStudent Guest Other Observer None SysAdmin SysSupport Creator AccountAdmin User`.split(
    /\s+/,
  );
const SPELLINGS = new Map(NAMES.map((name) => [name.toLowerCase(), name]));

// What follows a slash is a sub-role: Learner/Instructor is a learner.
const ROLE = /^(?:urn:lti:(role|instrole|sysrole):ims\/lis\/)?([^:/]+)(?:\/[^:]*)?$/i;

const LIS_2 =
  /^http:\/\/purl\.imsglobal\.org\/vocab\/lis\/v2\/(membership|(?:institution\/|system\/)?person)(?:#|\/(?=\w+#))(\w+)(?:#(\w+))?$/i;

const SYSTEM_ROLE = /^(?:Administrator|SysAdmin|SysSupport|Creator|AccountAdmin|User|None)$/i;

function scopeAndName(role: string): [vocabulary: string | undefined, name: string | undefined] {
  const [, vocabulary, name, subRole] = ROLE.exec(role) ?? LIS_2.exec(role) ?? [];
  // LIS 2 makes assistants a sub-role of Instructor. They become TeachingAssistant, as in LTI 1.1, and not Instructor.
  const isAssistant = /^Instructor#(?:TeachingAssistant|Grader$)/i.test([name, subRole].join('#'));
  // A bare person#, as in Moodle's roster, is the older way to write a system role.
  if (vocabulary?.toLowerCase() === 'person' && !SYSTEM_ROLE.test(String(name)))
    return [vocabulary, undefined];
  return [vocabulary, isAssistant ? 'TeachingAssistant' : name];
}

/** A role of somebody else's vocabulary has no known scope, and is left out. */
export function rolesIn(list: string): Roles {
  const roles = { course: new Set<string>(), institution: new Set<string>(), system: new Set<string>() };
  for (const role of list.split(',')) {
    const [vocabulary = 'role', sent] = scopeAndName(role.trim());
    if (!sent) continue;
    const names = roles[SCOPES[vocabulary.toLowerCase() as keyof typeof SCOPES]];
    names.add(SPELLINGS.get(sent.toLowerCase()) ?? sent);
  }
  // Open edX calls a learner by the name of an institution's role.
  if (roles.course.has('Student')) roles.course.add('Learner');
  return { course: [...roles.course], institution: [...roles.institution], system: [...roles.system] };
}
