// The page that takes the place of Passport's bare "Unauthorized".
import type { IncomingMessage, ServerResponse } from 'node:http';
import { forbidCaching } from '../../http/answer';
import type { Message } from '../../http/message';
import { findState } from '../../http/state';
import { pairsOf, withQuery } from '../../protocol/form';
import type { Refusal } from '../../protocol/problems';
import { isPromise } from '../../support/eventually';
import { Html, markup, hashSource } from '../../support/html';
import { anything, aString, checkOptions } from '../../support/options';
import { causeOf } from './error-cause';
import { ENGLISH, type Cause, type LaunchErrorTexts } from './error-texts';
import { returnUrlOf } from './launch';

export interface LaunchErrorOptions<Req = IncomingMessage> {
  /** Replaces some or all of the English texts. A function chooses them for each request. */
  texts?: LaunchErrorTexts | ((req: Req) => LaunchErrorTexts | undefined) | undefined;
}

type Texts = typeof ENGLISH;

const TEXT_RULES = Object.fromEntries(Object.keys(ENGLISH).map((name) => [name, aString]));

// It has no dark scheme, since the LMS around the frame seldom has one.
const STYLE = `
body { margin: 0; background: #fff; color: #1f2328; font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
main { max-width: 36rem; margin: 0 auto; padding: 1.5rem 1rem; }
h1 { margin: 0; font-size: 1.375rem; line-height: 1.25; }
a { color: #0b57d0; }
.details { color: #59636e; font-size: 0.875rem; }
`;

/** The causes for which the refusal says more than the text does. */
const DETAILED: readonly Cause[] = ['missingField', 'invalid', 'denied'];

function withDefaultTexts(given: LaunchErrorTexts = {}): Texts {
  if (isPromise(given)) throw new TypeError('launchErrorHandler: texts cannot be a promise.');
  checkOptions('launchErrorHandler: texts', given, TEXT_RULES);
  const replaced = Object.entries<string | undefined>(given).filter(([, text]) => text !== undefined);
  return { ...ENGLISH, ...Object.fromEntries(replaced) };
}

function detailsOf({ message, details: { oauth_parameters_rejected: field } }: Refusal): string {
  return field && !message.includes(field) ? `${message} (${field})` : message;
}

/** Anybody can post a form here, so the page has nothing from a request that is not `signed`. */
function pageFor(cause: Cause, refusal: Refusal, signed: Message | undefined, texts: Texts): string {
  const title = texts[`${cause}Title`];
  const returnUrl = signed && returnUrlOf(signed);
  const back = returnUrl && withQuery(returnUrl, pairsOf({ lti_errormsg: title }));
  const details =
    signed && DETAILED.includes(cause) && texts.details.replace('{details}', () => detailsOf(refusal));
  return markup`<!doctype html>
<html lang="${texts.lang}" dir="${texts.dir}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${new Html(STYLE)}</style>
</head>
<body>
<main>
<h1>${title}</h1>
<p>${texts[`${cause}Text`]}</p>
${details && markup`<p class="details">${details}</p>`}
${back && markup`<p><a href="${back}" rel="noreferrer">${texts.back}</a></p>`}
</main>
</body>
</html>
`.markup;
}

/** Any site may frame it: an LMS with an unknown key is on no list, and the page has nothing to operate. */
function sendPage(res: ServerResponse, status: number, page: string): void {
  res.statusCode = status;
  forbidCaching(res);
  res.removeHeader('X-Frame-Options');
  res.setHeader(
    'Content-Security-Policy',
    `default-src 'none'; style-src ${hashSource(STYLE)}; base-uri 'none'; form-action 'none'`,
  );
  res.setHeader('Content-Type', 'text/html; charset=utf-8');
  res.setHeader('Content-Length', Buffer.byteLength(page));
  res.end(page);
}

/**
 * Answers a launch that `LtiStrategy` has refused with a page for the user. Give `passport.authenticate` the
 * option `failWithError`. Any other error is passed on.
 *
 * @example app.use(launchErrorHandler());
 */
export function launchErrorHandler<Req extends IncomingMessage = IncomingMessage>(
  options: LaunchErrorOptions<Req> = {},
): (error: unknown, req: Req, res: ServerResponse, next: (error: unknown) => void) => void {
  checkOptions('launchErrorHandler', options, { texts: anything });
  const { texts } = options;
  if (typeof texts !== 'function') withDefaultTexts(texts);

  return (error, req, res, next) => {
    const state = findState(req);
    const refusal = res.headersSent ? undefined : state?.failures?.launchRefusalFor(error);
    if (!refusal) {
      next(error);
      return;
    }
    const chosen = withDefaultTexts(typeof texts === 'function' ? texts(req) : texts);
    sendPage(res, refusal.status, pageFor(causeOf(refusal, req), refusal, state?.signedLaunch, chosen));
  };
}
