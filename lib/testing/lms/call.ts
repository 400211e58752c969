// A tool's call to the test LMS, and the checks of its signature.
import { PROCESS_NONCES } from '../../verify/nonces/memory';
import type { IncomingHttpHeaders } from 'node:http';
import { bodyHash, ALGORITHMS } from '../../protocol/signature-methods';
import { isFormType } from '../../protocol/form';
import { Refusal } from '../../protocol/problems';
import { verifyRequest } from '../../verify/verify-request';
import type { Course } from './course';

export interface Keys {
  readonly consumerKey: string;
  readonly consumerSecret: string;
  readonly signatureMethod: 'HMAC-SHA1' | 'HMAC-SHA256';
}

export interface Call {
  readonly method: string;
  readonly url: URL;
  /** The path and the query, as they were sent. */
  readonly target: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
}

export interface Answer {
  status?: number;
  /** Default: plain text. */
  type?: string;
  headers?: Record<string, string>;
  body: string;
  /** Why the call was refused, if it was. */
  refusal?: string;
}

export type Service = (call: Call, course: Course, keys: Keys) => Answer | Promise<Answer>;

/** The page that the browser shows when a tool sends the user back. */
export const backInCourse = (...lines: string[]): Answer => ({
  body: [
    ...lines,
    '',
    "Go on with the buttons on the LMS's page. If this is a window of its own, close it.",
  ].join('\n'),
});

/** A call that the tool got wrong. The message is the reason that the LMS answers with. */
export class Refused extends Error {
  constructor(
    reason: string,
    readonly status = 400,
  ) {
    super(reason);
  }
}

async function signedParameters(call: Call, keys: Keys): Promise<URLSearchParams> {
  const { method, url, target, headers, body } = call;
  try {
    const { parameters } = await verifyRequest(
      { method, url: target, headers, body },
      {
        baseUrl: url.origin,
        findConsumer: (key) => key === keys.consumerKey && { consumer: key, secret: keys.consumerSecret },
        signatureMethods: [keys.signatureMethod],
        nonceStore: PROCESS_NONCES,
        explain: true,
        // The verifier accepts hash algorithms that Moodle does not, so checkHashedCall checks the body hash itself.
        allowUnverifiedBody: true,
      },
    );
    return parameters;
  } catch (error) {
    throw error instanceof Refusal ? new Refused(`${error.code}: ${error.advice}`, 401) : error;
  }
}

/** Moodle's check of a call to a service: OAuth in the header, with a hash even of an empty body. */
export async function checkHashedCall(call: Call, keys: Keys): Promise<void> {
  const { authorization = '', 'content-type': type } = call.headers;
  if (!authorization.startsWith('OAuth '))
    throw new Refused('Sign the call in an Authorization header that starts with "OAuth ".', 401);
  if (isFormType(type)) throw new Refused('A call with a body hash cannot have the type of a form.', 401);
  if (!/[\s,]oauth_body_hash=/.test(authorization))
    throw new Refused('Put oauth_body_hash in the Authorization header, even if the body is empty.', 401);
  const sent = (await signedParameters(call, keys)).get('oauth_body_hash');
  const { hash } = ALGORITHMS[keys.signatureMethod];
  if (sent !== bodyHash(call.body, 'sha1') && sent !== bodyHash(call.body, hash))
    throw new Refused('oauth_body_hash is not the SHA-1 of the exact bytes of the body, in base64.', 401);
}

/** Verifies a form that has the OAuth parameters among its fields, and returns the fields. */
export async function signedForm(call: Call, keys: Keys): Promise<URLSearchParams> {
  const form = new URLSearchParams(isFormType(call.headers['content-type']) ? call.body.toString() : '');
  if (!form.has('oauth_signature')) throw new Refused('Post a form, with the oauth_ parameters in it.', 401);
  await signedParameters(call, keys);
  return form;
}

/** Replaces the characters that XML cannot carry. */
export const xmlSafe = (text: string): string => text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, ' ');

/** For quoting what a tool sent. Unlike excerptOf, it keeps tags, which may be the very mistake. */
export const shortened = (text: string): string => (text.length > 300 ? `${text.slice(0, 300)}…` : text);
