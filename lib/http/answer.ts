import type { ServerResponse } from 'node:http';
import type { Pair } from '../protocol/encoding';
import { FORM_TYPE, formatForm } from '../protocol/form';
import { reportPairs, type Report } from '../protocol/report';

export function forbidCaching(res: ServerResponse): void {
  res.setHeader('Cache-Control', 'no-store');
  res.setHeader('Pragma', 'no-cache');
}

export function sendForm(res: ServerResponse, pairs: readonly Pair[]): void {
  forbidCaching(res);
  res.setHeader('Content-Type', FORM_TYPE);
  res.end(formatForm(pairs));
}

export function sendReport(res: ServerResponse, report: Report, challenge: string | undefined): void {
  res.statusCode = report.status;
  if (challenge) res.setHeader('WWW-Authenticate', challenge);
  sendForm(res, reportPairs(report));
}

/** Caches do not know that a signature is a credential, and would serve the answer to anybody. The app may replace this. */
export function keepPrivate(res: ServerResponse | undefined): void {
  if (res && !res.headersSent && !res.hasHeader('Cache-Control')) res.setHeader('Cache-Control', 'private');
}
