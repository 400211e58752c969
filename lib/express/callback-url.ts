import type { Response } from 'express';
import { forbidCaching } from '../http/answer';
import type { Pair } from '../protocol/encoding';
import { withQuery } from '../protocol/form';
import { malformed } from '../protocol/problems';
import { keepOpener } from './pop-up';

export const OUT_OF_BAND = 'oob';

const RUNS_IN_BROWSER = /^(?:javascript|vbscript|data|blob|file|filesystem|about|view-source):/i;

export const isRedirect = (callbackURL: string | null | undefined): callbackURL is string =>
  Boolean(callbackURL) && callbackURL !== OUT_OF_BAND;

/**
 * Browsers skip spaces and control characters when they look for a scheme. A change of the writing direction
 * makes a URL read as another.
 */
export const isDangerous = (url: string): boolean =>
  RUNS_IN_BROWSER.test(url.replace(/[^!-~]/g, '')) || /\p{Bidi_Control}/u.test(url);

export function checkCallback(callbackURL: string | undefined): void {
  if (typeof callbackURL === 'string' && isDangerous(callbackURL)) {
    throw malformed('The callback must be a web or app URL, or oob.', 'oauth_callback');
  }
}

export function redirectToCallback(res: Response, callbackURL: string, pairs: readonly Pair[]): 'answered' {
  forbidCaching(res);
  keepOpener(res);
  res.redirect(withQuery(callbackURL, pairs));
  return 'answered';
}
