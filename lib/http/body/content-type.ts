// Content-Type is not signed, yet it decides whether the body is. So a form's type is accepted only if every parser
// reads it as we do.
import type { IncomingHttpHeaders } from 'node:http';
import { FORM_TYPE, isFormType } from '../../protocol/form';
import { malformed } from '../../protocol/problems';

// RFC 9110 section 8.3.1, with the spaces around = that parsers allow.
const TOKEN = "[\\w!#$%&'*+.^`|~-]+";
const PARAMETER = `;[ \\t]*(?:(${TOKEN}) *= *(?:(${TOKEN})|"((?:[^"\\\\]|\\\\.)*)")[ \\t]*)?`;
const MEDIA_TYPE = new RegExp(`^[ \\t]*(${TOKEN}/${TOKEN})[ \\t]*(?:${PARAMETER})*$`);
const PARAMETERS = new RegExp(PARAMETER, 'g');

/** Some parsers look for their own type anywhere in the header, and some split it at every comma. */
const HINTS_AT_OTHER_TYPE = /[,/]|json|multipart|octet-stream/i;

const HARMLESS_FIRST = new RegExp(`^(?:text/plain|${FORM_TYPE})(?:; ?charset=utf-8)?,`, 'i');

/** Undefined if it is not one well-formed type. */
const essenceOf = (type: string): string | undefined => MEDIA_TYPE.exec(type)?.[1]?.toLowerCase();

const charsetsIn = (type = ''): string[] =>
  [...type.matchAll(PARAMETERS)].flatMap(([, name, bare, quoted = '']) =>
    name?.toLowerCase() === 'charset' ? (bare ?? quoted.replace(/\\(.)/g, '$1')) : [],
  );

/** Whether any parser might take the body for a form. `checkFormType` then refuses it unless all would. */
export function declaresForm({ 'content-type': type }: IncomingHttpHeaders): boolean {
  if (type === undefined || type === FORM_TYPE) return type !== undefined;
  if (!/urlencoded/i.test(type)) return false;
  const essence = essenceOf(type);
  return essence === undefined || isFormType(essence);
}

/**
 * `mayBeJoined` is for Fetch, which joins the values of a repeated header and uses the last. Node keeps only the
 * first.
 */
export function checkFormType({ 'content-type': sent }: IncomingHttpHeaders, mayBeJoined: boolean): void {
  if (!sent || sent === FORM_TYPE) return;
  const type = mayBeJoined ? sent.replace(HARMLESS_FIRST, '') : sent;
  const parameters = type.trimStart().slice(FORM_TYPE.length);
  if (essenceOf(type) === FORM_TYPE && !HINTS_AT_OTHER_TYPE.test(parameters) && charsetsIn(type).length <= 1)
    return;
  throw malformed(
    `Parsers disagree on whether this Content-Type is a form's. Send one type, such as ${FORM_TYPE}; charset=UTF-8.`,
  );
}

export const declaresLatin1 = ({ 'content-type': type }: IncomingHttpHeaders): boolean =>
  type !== FORM_TYPE && /^(?:iso-8859-1|latin1)$/i.test(charsetsIn(type)[0] ?? '');
