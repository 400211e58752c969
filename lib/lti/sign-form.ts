import type { ConsumerOptions } from '../client/sign';
import type { Fields } from '../protocol/form';
import { markup } from '../support/html';
import { aString, checkOptions } from '../support/options';
import { signForLms } from './sign-for-lms';

export interface SignFormOptions extends Omit<ConsumerOptions, 'placement' | 'realm' | 'bodyHash'> {
  /** The nonce that the page's Content-Security-Policy asks of a script. */
  cspNonce?: string | undefined;
  /** The text of the button, for a browser that runs no script. Default: Continue. */
  button?: string | undefined;
}

export interface SignedForm {
  /** As a browser would post them, with the `oauth_` parameters. */
  fields: Record<string, string>;
  /** A whole page, which submits them by itself. */
  html: string;
}

/** A browser posts every line end as CRLF, so that is what has to be signed. */
const asPosted = (text: string): string => text.replace(/\r\n|\r|\n/g, '\r\n');

function pairOf([name, value]: [string, unknown]): [string, string] {
  if (!['string', 'number', 'boolean'].includes(typeof value))
    throw new TypeError(`The field ${name} must be a string.`);
  if (name === '' || name.toLowerCase() === '_charset_' || (name + String(value)).includes('\0'))
    throw new TypeError('A browser cannot post a NUL, or a field whose name is empty or _charset_.');
  return [asPosted(name), asPosted(String(value))];
}

/**
 * Signs a form that the browser is to post to `url`.
 *
 * @example res.send(signForm(url, { name: 'value' }, { consumerKey, consumerSecret }).html);
 */
export function signForm(url: string, fields: Fields, options: SignFormOptions): SignedForm {
  const { cspNonce, button = 'Continue', ...consumer } = options;
  checkOptions('signForm', { cspNonce, button }, { cspNonce: aString, button: aString });
  if (consumer.signatureMethod === 'PLAINTEXT')
    throw new TypeError('PLAINTEXT would show the secret to the browser.');
  const body = new URLSearchParams(
    Object.entries(fields)
      .filter(([, value]) => value !== undefined)
      .map(pairOf),
  );
  const signed = signForLms({ method: 'POST', url, body }, { ...consumer, placement: 'body' });
  const pairs = [...new URLSearchParams(signed.body as string)];
  // A field that is named submit would hide the form's own method.
  const page = markup`<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>${button}</title></head>
<body>
<main><form method="post" action="${signed.url}" accept-charset="utf-8">
${pairs.map(([name, value]) => markup`<input type="hidden" name="${name}" value="${value}">\n`)}<button type="submit">${button}</button>
</form></main>
<script${cspNonce !== undefined && markup` nonce="${cspNonce}"`}>HTMLFormElement.prototype.submit.call(document.forms[0]);</script>
</body>
</html>
`;
  return { fields: Object.fromEntries(pairs), html: page.markup };
}
