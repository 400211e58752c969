// The XML of a grade, with those of Canvas's extensions that the launch offered.
import { aBoolean, aString, checkOptions, rule } from '../../support/options';
import { element } from '../xml';

export interface Extensions {
  /** What the student handed in. Canvas takes one of these four, and the first wins. */
  text?: string | undefined;
  url?: string | undefined;
  ltiLaunchUrl?: string | undefined;
  downloadUrl?: string | undefined;
  /** The file name for `downloadUrl`. */
  documentName?: string | undefined;
  /** The grade in points. Canvas uses it in place of the score. */
  totalScore?: number | undefined;
  /** It may be at most a minute in the future. */
  submittedAt?: Date | undefined;
  prioritizeNonToolGrade?: boolean | undefined;
  needsAdditionalReview?: boolean | undefined;
}

/** Work that is handed in with no score. */
export type Submission = Omit<Extensions, 'totalScore'>;

type Name = keyof Extensions;

interface Result {
  result: string;
  details: string;
  omitted: Name[];
}

const DATA = ['text', 'url', 'ltiLaunchUrl', 'downloadUrl'] as const;

const SUBMISSION_RULES = {
  ...Object.fromEntries([...DATA, 'documentName'].map((name) => [name, aString])),
  submittedAt: rule(
    'a Date',
    (date) => typeof date === 'object' && date !== null && Number.isFinite(Number(date)),
  ),
  prioritizeNonToolGrade: aBoolean,
  needsAdditionalReview: aBoolean,
};
const GRADE_RULES = {
  ...SUBMISSION_RULES,
  totalScore: rule('a number of 0 or more', (points) => Number.isFinite(points) && Number(points) >= 0),
};

/** Formats a number without an exponent. */
const decimal = (value: number): string =>
  Math.abs(value).toLocaleString('en-US', { useGrouping: false, maximumFractionDigits: 20 });

const scoreElement = (name: string, value: number | undefined): string =>
  element(
    name,
    value === undefined ? undefined : [element('language', 'en'), element('textString', decimal(value))],
  );

const group = (name: string, children: string[]): string =>
  element(name, children.some(Boolean) ? children : undefined);

function resultXml(score: number | undefined, given: Extensions, accepts: readonly string[]): Result {
  // Canvas takes the two newer kinds of link wherever it takes a URL.
  const isOffered = (name: string): boolean =>
    accepts.includes(name) || (name.endsWith('Url') && accepts.includes('url'));
  const data = DATA.find((name) => given[name] !== undefined && isOffered(name));
  if (data === 'downloadUrl' && !given.documentName)
    throw new TypeError('downloadUrl needs a documentName. Canvas drops a file that has no name.');
  const isSent = (name: Name): boolean => {
    if (name === 'documentName') return data === 'downloadUrl';
    return (DATA as readonly Name[]).includes(name) ? name === data : isOffered(name);
  };
  const names = (Object.keys(given) as Name[]).filter((name) => given[name] !== undefined);
  const sent: Extensions = Object.fromEntries(names.filter(isSent).map((name) => [name, given[name]]));
  const flag = (name: Name): string => element(name, sent[name] ? '' : undefined);
  return {
    result: element('result', [
      scoreElement('resultScore', score),
      scoreElement('resultTotalScore', sent.totalScore),
      group(
        'resultData',
        [...DATA, 'documentName' as const].map((name) => element(name, sent[name])),
      ),
    ]),
    details: group('submissionDetails', [
      element('submittedAt', sent.submittedAt?.toISOString()),
      flag('prioritizeNonToolGrade'),
      flag('needsAdditionalReview'),
    ]),
    omitted: names.filter((name) => !isSent(name)),
  };
}

export function gradeXml(score: number, given: Extensions, accepts: readonly string[]): Result {
  if (typeof score !== 'number' || !(score >= 0 && score <= 1))
    throw new TypeError('A score is a number from 0 to 1.');
  checkOptions('replace', given, GRADE_RULES);
  return resultXml(score, given, accepts);
}

export function submissionXml(given: Submission, accepts: readonly string[]): Result {
  checkOptions('submit', given, SUBMISSION_RULES);
  const dataFields = DATA.filter((name) => given[name] !== undefined);
  if (dataFields.length === 0) throw new TypeError(`submit needs one of ${DATA.join(', ')}.`);
  const xml = resultXml(undefined, given, accepts);
  // The call would carry neither work nor a score.
  if (dataFields.every((name) => xml.omitted.includes(name)))
    throw new TypeError(
      `The LMS takes no ${dataFields.join(' or ')} for this launch. See launch.outcome.accepts.`,
    );
  return xml;
}
