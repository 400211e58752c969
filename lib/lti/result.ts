// The XML of a grade, with those of Canvas's extensions that the launch offered.
import { aBoolean, aString, checkOptions, rule } from '../support/options';
import { element } from './xml';

export interface Extensions {
  /** What the student handed in. Canvas takes one of these four, and the first wins. */
  text?: string | undefined;
  url?: string | undefined;
  ltiLaunchUrl?: string | undefined;
  downloadUrl?: string | undefined;
  /** The file name for `downloadUrl`. */
  documentName?: string | undefined;
  /** Points, which win over the score. */
  totalScore?: number | undefined;
  submittedAt?: Date | undefined;
  prioritizeNonToolGrade?: boolean | undefined;
  needsAdditionalReview?: boolean | undefined;
}

type Name = keyof Extensions;

const DATA = ['text', 'url', 'ltiLaunchUrl', 'downloadUrl'] as const;

const RULES = {
  ...Object.fromEntries([...DATA, 'documentName'].map((name) => [name, aString])),
  totalScore: rule('a number of 0 or more', (points) => Number.isFinite(points) && Number(points) >= 0),
  submittedAt: rule(
    'a Date',
    (date) => typeof date === 'object' && date !== null && Number.isFinite(Number(date)),
  ),
  prioritizeNonToolGrade: aBoolean,
  needsAdditionalReview: aBoolean,
};

/** With no exponent. */
const decimal = (value: number): string =>
  Math.abs(value).toLocaleString('en-US', { useGrouping: false, maximumFractionDigits: 20 });

const scoreElement = (name: string, value: number | undefined): string =>
  element(
    name,
    value === undefined ? undefined : [element('language', 'en'), element('textString', decimal(value))],
  );

const group = (name: string, children: string[]): string =>
  element(name, children.some(Boolean) ? children : undefined);

export function resultXml(
  score: number,
  given: Extensions,
  accepts: readonly string[],
): { result: string; details: string; omitted: Name[] } {
  if (typeof score !== 'number' || !(score >= 0 && score <= 1))
    throw new TypeError('A score is a number from 0 to 1.');
  checkOptions('replace', given, RULES);
  // Canvas takes the two newer kinds of link wherever it takes a URL.
  const isOffered = (name: string): boolean =>
    accepts.includes(name) || (name.endsWith('Url') && accepts.includes('url'));
  const data = DATA.find((name) => given[name] !== undefined && isOffered(name));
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
