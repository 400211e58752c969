// Formats a problem for the client, by the Problem Reporting extension.
import type { Pair } from './encoding';
import { pairsOf } from './form';
import { formatHeader } from './header';
import { NotSigned } from './problems';

export interface Report {
  readonly status: number;
  readonly code: string;
  readonly message?: string;
  readonly details?: Readonly<Record<string, string>>;
}

export const reportPairs = ({ code, message, details }: Report): Pair[] =>
  pairsOf({ oauth_problem: code, ...details, oauth_problem_advice: message || undefined });

/** The value of `WWW-Authenticate`. */
export const challengeFor = (report: Report, realm: string): string =>
  formatHeader(report instanceof NotSigned ? [] : reportPairs(report), realm)
    // The commas of this list are syntax, not data.
    .replace(/ xoauth_mistake="[\w%-]+"/, (list) => list.replaceAll('%2C', ','));

/** Puts the challenge into the error's `headers`, which Express's own error handler sends. */
export function addChallenge(error: Report & { headers?: object }, realm: string): void {
  // The app's own error may be frozen.
  Reflect.set(error, 'headers', { ...error.headers, 'WWW-Authenticate': challengeFor(error, realm) });
}
