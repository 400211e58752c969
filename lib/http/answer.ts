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
