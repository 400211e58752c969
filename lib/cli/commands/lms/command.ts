import { A_WEB_URL } from '../../../support/options';
import { Course } from '../../../testing/lms/course';
import { serveCourse } from '../../../testing/lms/server';
import { gatherCredentials, needed, signatureMethodOf, type CredentialFlags } from '../../credentials';
import { reasonOf } from '../../files';
import { dataFields } from '../../request-flags';
import { print, tell, UsageError } from '../../terminal';
import { pageRoutes } from './routes';
import { signForm } from '../../../lti/sign-form';

export interface LmsFlags extends CredentialFlags {
  port: string;
  data?: string[];
}

/** Serves until the process is ended. */
export async function lmsCommand(url: string, flags: LmsFlags): Promise<never> {
  if (!A_WEB_URL.accepts(url)) throw new UsageError("Give the tool's launch URL, with http or https.");
  if (!/^\d+$/.test(flags.port) || Number(flags.port) > 65535)
    throw new UsageError('--port takes a number from 0 to 65535.');
  const credentials = await gatherCredentials(flags);
  const signatureMethod = signatureMethodOf(credentials);
  if (signatureMethod !== 'HMAC-SHA1' && signatureMethod !== 'HMAC-SHA256')
    throw new UsageError('The LMS signs with HMAC-SHA1 or HMAC-SHA256.');
  const keys = {
    consumerKey: needed(credentials.consumerKey || undefined, 'consumer key', '-c'),
    consumerSecret: needed(credentials.consumerSecret, 'consumer secret', '-C'),
    signatureMethod,
  };
  const fields = Object.fromEntries(dataFields(flags.data));
  if ('user_id' in fields || 'roles' in fields)
    throw new UsageError('-d cannot set user_id or roles, since the page chooses the user.');
  // A field that cannot be signed fails here, and not in the browser.
  signForm(url, fields, keys);

  const course = new Course();
  for (const roles of ['Learner', 'Instructor']) course.enroll({ roles });
  const { path, routes } = pageRoutes({ url, fields });
  const lms = await serveCourse(course, keys, Number(flags.port), routes).catch((error: unknown) => {
    throw new UsageError(`Cannot listen on port ${flags.port}: ${reasonOf(error)}. Choose one with --port.`);
  });
  tell('The LMS runs until you press Ctrl+C. Open this address:');
  print(lms.url + path);
  return new Promise(() => undefined);
}
