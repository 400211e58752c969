// The LMS's side of Basic Outcomes.
import { randomUUID } from 'node:crypto';
import { DECLARATION, element, parseXml, type XmlElement } from '../../lti/xml';
import { checkHashedCall, Refused, shortened, xmlSafe, type Answer, type Service } from './call';
import type { Result } from './course';

const NAMESPACE = 'http://www.imsglobal.org/services/ltiv1p1/xsd/imsoms_v1p0';

/** What PHP's is_numeric() takes. */
const NUMERIC = /^[ \t\n\r]*[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?[ \t\n\r]*$/i;

type Found = XmlElement | undefined;

/** Unlike readXml, and like Moodle, this finds no element that has a prefix. */
const find = (root: Found, path: string): Found =>
  path.split('/').reduce((parent, name) => parent?.children?.find((child) => child.name === name), root);

function envelopeIn(body: Buffer): Found {
  const [, encoding = 'utf-8'] =
    /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(body.toString('latin1', 0, 100)) ?? [];
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(body);
    return parseXml(text).children?.[0];
  } catch (error) {
    throw new Refused(`The body is not well-formed XML: ${shortened((error as Error).message)}`);
  }
}

function scoreIn(text: string): number {
  if (!NUMERIC.test(text))
    throw new Refused(`The score must be a number with a decimal point, not "${shortened(text)}".`);
  if (Number(text) < 0 || Number(text) > 1)
    throw new Refused(`The score must be from 0 to 1, not ${shortened(text)}.`);
  return Math.abs(Number(text));
}

/** Each operation returns the content of its response. */
const OPERATIONS: Record<string, (result: Result, record: Found) => string[]> = {
  replaceResult(result, record) {
    const data = result.takesSubmission ? (find(record, 'result/resultData')?.children ?? []) : [];
    const score = find(record, 'result/resultScore');
    if (!score && data.length === 0)
      throw new Refused('There is no resultScore. Only an LMS that offers resultData takes that alone.');
    if (score) result.score = scoreIn(find(score, 'textString')?.text ?? '');
    if (data.length > 0) result.submission = Object.fromEntries(data.map((one) => [one.name, one.text]));
    return [];
  },
  readResult({ score }) {
    const parts = [element('language', 'en'), element('textString', String(score ?? ''))];
    return [element('result', [element('resultScore', parts)])];
  },
  deleteResult(result) {
    result.score = result.submission = undefined;
    return [];
  },
};

function answerTo(envelope: Found, code: string, description: string, content = ''): Answer {
  const reference = find(envelope, 'imsx_POXHeader/imsx_POXRequestHeaderInfo/imsx_messageIdentifier');
  const header = element('imsx_POXResponseHeaderInfo', [
    element('imsx_version', 'V1.0'),
    element('imsx_messageIdentifier', randomUUID()),
    element('imsx_statusInfo', [
      element('imsx_codeMajor', code),
      element('imsx_severity', 'status'),
      element('imsx_description', xmlSafe(description)),
      element('imsx_messageRefIdentifier', reference?.text ?? ''),
      element('imsx_operationRefIdentifier', requestIn(envelope)?.name ?? ''),
    ]),
  ]);
  const parts = [element('imsx_POXHeader', [header]), element('imsx_POXBody', [content])];
  return {
    type: 'application/xml',
    body: DECLARATION + element('imsx_POXEnvelopeResponse', parts, { xmlns: NAMESPACE }),
    ...(code !== 'success' && { refusal: description }),
  };
}

const requestIn = (envelope: Found): Found => find(envelope, 'imsx_POXBody')?.children?.at(-1);

/** As in Moodle, a failure has the status 200. That exposes a tool that does not read the response's body. */
export const takeGrade: Service = async (call, course, keys) => {
  let envelope: Found;
  try {
    await checkHashedCall(call, keys);
    envelope = envelopeIn(call.body);
    const request = requestIn(envelope);
    if (!request)
      throw new Refused('The XML has no request in imsx_POXBody. Write its names with no prefix.');
    const [name, operate] =
      Object.entries(OPERATIONS).find(([one]) => `${one}Request` === request.name) ?? [];
    if (!name || !operate) return answerTo(envelope, 'unsupported', `${shortened(request.name)} is unknown.`);
    const record = find(request, 'resultRecord');
    const result = course.resultWith(find(record, 'sourcedGUID/sourcedId')?.text.trim() ?? '');
    if (!result) throw new Refused('The sourcedId is not one that this LMS has given out since it started.');
    return answerTo(envelope, 'success', 'Done.', element(`${name}Response`, operate(result, record)));
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    return answerTo(envelope, 'failure', error.message);
  }
};
