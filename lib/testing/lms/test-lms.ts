import { CONSUMER_RULES } from '../../client/sign';
import type { ContentItem } from '../../lti/selection/return-to-lms';
import { signForm } from '../../lti/sign-form';
import { aListOf, checkOptions, rule } from '../../support/options';
import type { Keys } from './call';
import { Course, FIRST_LINK, type LaunchFields, type RefusedCall } from './course';
import { formInPage } from './form-in-page';
import { launchFields } from './launch-fields';
import { serveCourse } from './server';

export interface TestLmsOptions {
  consumerKey: string;
  consumerSecret: string;
  /**
   * The method that signs launches, and the only one accepted in calls. Default: HMAC-SHA1, which is all that Moodle
   * takes.
   */
  signatureMethod?: Keys['signatureMethod'] | undefined;
  /** Who is in the course before any launch, each by a launch's fields, such as `user_id` and `roles`. */
  members?: readonly LaunchFields[] | undefined;
  /** Default: a free one. */
  port?: number | undefined;
}

/**
 * A launch is by default the `Learner` with the id `student`, in the course and on the link with the id `1`. With the
 * role `Instructor`, the id is `teacher`. It offers grades and both roster services, but none of Canvas's extensions.
 * For a roster in pages, set `custom_context_memberships_url` to `lms.url + '/memberships?limit=2'`.
 */
export interface TestLms {
  /** Its origin, on 127.0.0.1. */
  readonly url: string;
  /** Posts a signed launch, and follows no redirect. The fields have defaults, which `undefined` removes. */
  launch(toolUrl: string, fields?: LaunchFields): Promise<Response>;
  /** Undefined if there is no grade. */
  gradeOf(userId: string, resourceLinkId?: string): number | undefined;
  /** What was handed in, such as `{ text }`, if the launch had `ext_outcome_data_values_accepted`. */
  submissionOf(userId: string, resourceLinkId?: string): Record<string, string> | undefined;
  /** Posts the form in the page with which a tool returns a selection, as the browser would. Rejects if it is refused. */
  takeSelection(html: string): Promise<void>;
  /** The content that tools have returned, oldest first. */
  readonly selected: readonly ContentItem[];
  /** The last 100 calls that it refused, oldest first. */
  readonly refusals: readonly RefusedCall[];
  close(): Promise<void>;
}

const isFields = (fields: unknown): boolean =>
  typeof fields === 'object' &&
  fields !== null &&
  !(Symbol.iterator in fields) &&
  Object.values(fields).every((value) => value === undefined || typeof value === 'string');

const RULES = {
  consumerKey: CONSUMER_RULES.consumerKey,
  consumerSecret: CONSUMER_RULES.consumerSecret,
  signatureMethod: rule('HMAC-SHA1 or HMAC-SHA256', (name) => name === 'HMAC-SHA1' || name === 'HMAC-SHA256'),
  members: aListOf(
    'objects of strings, each with a user_id',
    (member) => isFields(member) && Boolean((member as LaunchFields).user_id),
  ),
  port: rule('a port number', (port) => Number.isInteger(port) && Number(port) >= 0 && Number(port) < 65536),
};

/**
 * Starts an LMS on loopback, against which to test an LTI 1.1 tool.
 *
 * @example const lms = await createTestLms({ consumerKey, consumerSecret }); await lms.launch(toolUrl);
 */
export async function createTestLms(options: TestLmsOptions): Promise<TestLms> {
  checkOptions('createTestLms', options, RULES, { required: ['consumerKey', 'consumerSecret'] });
  const { consumerKey, consumerSecret, signatureMethod = 'HMAC-SHA1', port = 0 } = options;
  const keys = { consumerKey, consumerSecret, signatureMethod };
  const course = new Course();
  for (const member of options.members ?? []) course.enroll(member);
  const { url, close } = await serveCourse(course, keys, port);

  function resultOf(userId: string, linkId = FIRST_LINK) {
    // A numeric id would never match, so a test that expects no grade could never fail.
    if (typeof userId !== 'string' || typeof linkId !== 'string')
      throw new TypeError('The ids of a user and of a link are strings.');
    return course.findResult(userId, linkId);
  }

  return {
    url,
    async launch(toolUrl, given = {}) {
      if (!isFields(given)) throw new TypeError("A launch's fields are an object of strings.");
      const { fields } = signForm(toolUrl, launchFields(course, url, given), keys);
      return fetch(toolUrl, { method: 'POST', body: new URLSearchParams(fields), redirect: 'manual' });
    },
    gradeOf: (userId, linkId) => resultOf(userId, linkId)?.score,
    submissionOf: (userId, linkId) => resultOf(userId, linkId)?.submission,
    async takeSelection(html) {
      if (typeof html !== 'string') throw new TypeError("takeSelection takes the text of the tool's page.");
      const { action, body } = formInPage(html, url);
      const response = await fetch(action, { method: 'POST', body });
      const text = await response.text();
      if (!response.ok) throw new Error(`The LMS refused the selection: ${text}`);
    },
    selected: course.selected,
    refusals: course.refusals,
    close,
  };
}
