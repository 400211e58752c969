// All that the test LMS remembers.
import { randomInt, randomUUID } from 'node:crypto';
import type { ContentItem } from '../../lti/selection/return-to-lms';
import { rolesIn } from '../../lti/launch/roles';
import { digestOf } from '../../protocol/secrets';

/** A launch's fields. One that is undefined is not sent. */
export type LaunchFields = Readonly<Record<string, string | undefined>>;

/** One cell of the gradebook. */
export interface Result {
  readonly userId: string;
  readonly linkId: string;
  score?: number | undefined;
  /** Whether the last launch offered Canvas's `resultData`. */
  takesSubmission?: boolean;
  submission?: Record<string, string> | undefined;
}

export interface RefusedCall {
  /** Such as `POST /grades`. */
  readonly call: string;
  readonly reason: string;
}

export const FIRST_LINK = '1';
export const CONTEXT_ID = '1';

export const isTeacher = ({ roles = '' }: LaunchFields): boolean =>
  rolesIn(roles).course.includes('Instructor');

const isAboutPerson = (name: string): boolean => /^(?:user_id|roles|lis_person_.*)$/.test(name);

export class Course {
  readonly members = new Map<string, LaunchFields>();
  readonly links = new Set([FIRST_LINK]);
  /** By user and link. */
  readonly results = new Map<string, Result>();
  /** By the session key in their return URL. */
  readonly selectionRequests = new Map<string, LaunchFields>();
  readonly selected: ContentItem[] = [];
  readonly refusals: RefusedCall[] = [];
  private readonly salt = randomUUID();

  /** Returns the person's fields: those given, else those known already, else the defaults. */
  enroll(fields: LaunchFields): LaunchFields {
    const title = isTeacher(fields) ? 'Teacher' : 'Student';
    const id = fields.user_id ?? title.toLowerCase();
    const person = {
      user_id: id,
      roles: 'Learner',
      lis_person_name_given: 'Test',
      lis_person_name_family: title,
      lis_person_name_full: `Test ${title}`,
      lis_person_contact_email_primary: `${encodeURIComponent(id)}@example.com`,
      ...this.members.get(id),
      ...Object.fromEntries(Object.entries(fields).filter(([name]) => isAboutPerson(name))),
    };
    if (person.user_id) this.members.set(id, person);
    return person;
  }

  findResult(userId: string, linkId: string): Result | undefined {
    return this.results.get(JSON.stringify([userId, linkId]));
  }

  resultFor(userId: string, linkId: string): Result {
    const result = this.findResult(userId, linkId) ?? { userId, linkId };
    this.results.set(JSON.stringify([userId, linkId]), result);
    return result;
  }

  /**
   * Like Moodle's, the id is JSON and new each time, and earlier ones stay valid. That exposes a tool that does not escape
   * it, or that identifies a student by it.
   */
  sourcedIdFor(userId: string, linkId: string, launchid = randomInt(2 ** 31)): string {
    const data = { instanceid: linkId, userid: userId, launchid };
    return JSON.stringify({ data, hash: digestOf(this.salt + JSON.stringify(data)) });
  }

  resultWith(sourcedId: string): Result | undefined {
    try {
      const { data } = JSON.parse(sourcedId) as {
        data: { instanceid: string; userid: string; launchid: number };
      };
      const isOurs = sourcedId === this.sourcedIdFor(data.userid, data.instanceid, data.launchid);
      return isOurs ? this.resultFor(data.userid, data.instanceid) : undefined;
    } catch {
      return undefined;
    }
  }
}
