// The Content-Security-Policy of a page that the app renders itself.
import type { Response } from 'express';
import { formScript } from './form-script';

const BLOCKS_CALLBACKS = /^(?:form-action|upgrade-insecure-requests|frame-ancestors)\b/i;

function allowingFormScript(directives: string[]): string[] {
  const named = (name: string) => directives.find((one) => one.toLowerCase().split(/\s/, 1)[0] === name);
  const own = named('script-src-elem') ?? named('script-src');
  const governing = own ?? named('default-src');
  if (!governing) return directives;
  // A hash would switch 'unsafe-inline' off, and with it the app's own scripts.
  if (/'unsafe-inline'/i.test(governing) && !/'(?:sha\d+-|nonce-|strict-dynamic)/i.test(governing))
    return directives;
  const widened = `${governing.replace(/\s+'none'/i, '')} ${formScript.source}`;
  return own
    ? directives.map((one) => (one === own ? widened : one))
    : [...directives, widened.replace(/^\S+/, 'script-src')];
}

/**
 * The app's own page needs its own styles, so its policy is kept, except for the directives that would block the
 * redirect.
 */
export function policiesOfApp(res: Response): string[] {
  return [res.getHeader('Content-Security-Policy') ?? '']
    .flat()
    .flatMap((header) => String(header).split(','))
    .map((policy) => policy.split(';').map((directive) => directive.trim()))
    .map((directives) => directives.filter((directive) => directive && !BLOCKS_CALLBACKS.test(directive)))
    .map((directives) => allowingFormScript(directives).join('; '));
}
