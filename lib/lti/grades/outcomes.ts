// LTI's Basic Outcomes service: one grade for each user and link.
import { randomUUID } from 'node:crypto';
import { excerptOf, readText, withoutSecrets } from '../../client/answer';
import { checkOptions } from '../../support/options';
import { withTimeLimit } from '../../support/time-limit';
import type { Outcome } from '../launch/launch';
import { checkListed } from '../origins';
import { gradeXml, submissionXml, type Extensions, type Submission } from './result-xml';
import { SERVICE_RULES, type ServiceMethod } from '../service-options';
import { signForLms } from '../sign-for-lms';
import { DECLARATION, element, readXml } from '../xml';

export interface OutcomesOptions {
  consumerKey: string;
  consumerSecret: string;
  /** The body is hashed with the same hash. Default: HMAC-SHA1, the only one that Moodle and Open edX take. */
  signatureMethod?: ServiceMethod | undefined;
  /** Milliseconds for a whole call. Default: 30,000. */
  timeout?: number | undefined;
  /** Where a grade may go besides the origin of its launch's return URL, such as `https://lms.example`. */
  origins?: readonly string[] | undefined;
  /** Default: the global one. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
}

export interface Outcomes {
  /** `omitted` names the extensions that were given, but which the launch did not offer. */
  replace(
    outcome: Outcome | undefined,
    score: number,
    extensions?: Extensions,
  ): Promise<{ omitted: string[] }>;
  /** From 0 to 1, or undefined if there is no grade. */
  read(outcome: Outcome | undefined): Promise<number | undefined>;
  delete(outcome: Outcome | undefined): Promise<void>;
  /** Hands work in with no score, for a teacher to grade. */
  submit(outcome: Outcome | undefined, submission: Submission): Promise<{ omitted: string[] }>;
}

/** The LMS did not confirm a call. */
export class OutcomeError extends Error {
  override readonly name = 'OutcomeError';

  constructor(
    readonly status: number,
    /** Such as `failure` or `unsupported`. Undefined if the answer was no outcome at all. */
    readonly code: string | undefined,
    /** In the LMS's own words, where it gave any. */
    readonly description: string,
    /** Canvas's own name for the failure, such as `course_not_available`. */
    readonly canvasErrorCode?: string | undefined,
  ) {
    super(
      `The LMS answered ${status} (${code ?? 'not with an outcome'})${description ? `: ${excerptOf(description)}` : '.'}`,
    );
  }
}

const NAMESPACE = 'http://www.imsglobal.org/services/ltiv1p1/xsd/imsoms_v1p0';
const STATUS = 'imsx_POXEnvelopeResponse/imsx_POXHeader/imsx_POXResponseHeaderInfo/imsx_statusInfo';
const SCORE = 'imsx_POXEnvelopeResponse/imsx_POXBody/readResultResponse/result/resultScore/textString';
const MAX_ANSWER_BYTES = 256 * 1024;

function envelope(operation: string, sourcedId: string, result: string, details: string): string {
  const header = [element('imsx_version', 'V1.0'), element('imsx_messageIdentifier', randomUUID())];
  const record = element('resultRecord', [element('sourcedGUID', [element('sourcedId', sourcedId)]), result]);
  const parts = [
    element('imsx_POXHeader', [element('imsx_POXRequestHeaderInfo', header)]),
    element('imsx_POXBody', [element(`${operation}Request`, [record, details])]),
  ];
  return DECLARATION + element('imsx_POXEnvelopeRequest', parts, { xmlns: NAMESPACE });
}

async function successIn(response: Response, secret: string): Promise<ReturnType<typeof readXml>> {
  const { status, headers } = response;
  const { text, isWhole } = await readText(response, MAX_ANSWER_BYTES);
  const masked = (words = ''): string => withoutSecrets(words, [secret]);
  const noOutcome = (words: string): OutcomeError => new OutcomeError(status, undefined, words);
  if (status >= 300 && status < 400)
    throw noOutcome(`It redirects to ${String(headers.get('location')?.split('?')[0])}.`);
  if (!isWhole) throw noOutcome(`The answer is larger than ${MAX_ANSWER_BYTES} bytes.`);
  const find = readXml(text);
  const code = find(`${STATUS}/imsx_codeMajor`)?.toLowerCase();
  if (!code) throw noOutcome(excerptOf(masked(text)));
  if (code === 'success' && response.ok) return find;
  const canvasErrorCode = find(`${STATUS}/ext_canvas_error_code`) || undefined;
  throw new OutcomeError(status, code, masked(find(`${STATUS}/imsx_description`)), canvasErrorCode);
}

function scoreIn(text: string): number {
  if (!/^(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,2})?$/i.test(text))
    throw new OutcomeError(200, undefined, `The score is no number: ${excerptOf(text)}`);
  if (Number(text) > 1) throw new OutcomeError(200, undefined, `The score is above 1: ${excerptOf(text)}`);
  return Number(text);
}

/**
 * Sends grades to the LMS that has these credentials.
 *
 * @example await createOutcomes({ consumerKey, consumerSecret }).replace(launch.outcome, 0.9);
 */
export function createOutcomes(options: OutcomesOptions): Outcomes {
  checkOptions('createOutcomes', options, SERVICE_RULES, { required: ['consumerKey', 'consumerSecret'] });
  const { consumerKey, consumerSecret, signatureMethod = 'HMAC-SHA1', timeout = 30_000 } = options;

  function checked(outcome: Outcome | undefined): Outcome {
    if (typeof outcome?.url !== 'string' || typeof outcome.sourcedId !== 'string')
      throw new TypeError('Give launch.outcome. It is absent unless the LMS takes a grade for this launch.');
    if ((outcome.consumerKey ?? consumerKey) !== consumerKey)
      throw new TypeError(
        "This outcome is from another consumer's launch. Use that consumer's key and secret.",
      );
    if (outcome.needsOrigins) checkListed(outcome.url, options.origins, 'createOutcomes');
    return outcome;
  }

  async function call(operation: string, outcome: Outcome, result = '', details = '') {
    // Canvas accepts no content type but application/xml.
    const { url, method, headers, body } = signForLms(
      {
        method: 'POST',
        url: outcome.url,
        headers: { 'content-type': 'application/xml' },
        body: envelope(operation, outcome.sourcedId, result, details),
      },
      { consumerKey, consumerSecret, signatureMethod, bodyHash: 'method' },
    );
    return withTimeLimit(timeout, async (signal) =>
      successIn(
        await (options.fetch ?? fetch)(url, { method, headers, body, redirect: 'manual', signal }),
        consumerSecret,
      ),
    );
  }

  return {
    async replace(outcome, score, extensions = {}) {
      const { result, details, omitted } = gradeXml(score, extensions, outcome?.accepts ?? []);
      await call('replaceResult', checked(outcome), result, details);
      return { omitted };
    },
    async submit(given, submission) {
      const outcome = checked(given);
      const { result, details, omitted } = submissionXml(submission, outcome.accepts ?? []);
      await call('replaceResult', outcome, result, details);
      return { omitted };
    },
    async read(outcome) {
      const score = (await call('readResult', checked(outcome)))(SCORE);
      return score ? scoreIn(score) : undefined;
    },
    async delete(outcome) {
      await call('deleteResult', checked(outcome));
    },
  };
}
