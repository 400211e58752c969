// A request, read and parsed: all that the later checks look at.
import { bodyBytes } from '../http/body';
import { formOf, NO_FORM, type Form } from '../http/form-body';
import type { PublicUrl } from '../http/public-url';
import { headOf, type HttpRequest, type RequestHead } from '../http/request';
import { isSigned } from '../protocol/parameter-names';
import { textOf, type Pair } from '../protocol/encoding';
import { isFormType, parseForm } from '../protocol/form';
import { isOAuthHeader, parseHeader, type OAuthHeader } from '../protocol/header';
import { NotSigned, tooManyParameters } from '../protocol/problems';
import { andThen, type Eventually } from '../support/eventually';
import { protocolParameters, type ProtocolParameters } from './protocol-parameters';
import type { ReadSettings } from './settings';

export interface Message {
  readonly method: string;
  readonly url: PublicUrl;
  readonly header: OAuthHeader;
  readonly query: Pair[];
  readonly form: Form;
  /** Those of header, query and form. */
  readonly pairs: Pair[];
  readonly oauth: ProtocolParameters;
  /** The bytes of a form or of a body with a hash, unless a parser has used them up. */
  readonly body: Buffer | undefined;
}

export function readMessage(req: HttpRequest, settings: ReadSettings): Eventually<Message> {
  const head = headOf(req);
  const maxBytes = settings.limits.bodyBytes;
  if (isFormType(head.headers['content-type'])) {
    return andThen(bodyBytes(req, maxBytes), (body) => parseMessage(head, settings, true, body));
  }
  const message = parseMessage(head, settings, false, undefined);
  // No other body is signed, so an upload goes on streaming.
  if (message.oauth.bodyHash === undefined) return message;
  return andThen(bodyBytes(req, maxBytes), (body) => ({ ...message, body }));
}

function parseMessage(
  head: RequestHead,
  settings: ReadSettings,
  isForm: boolean,
  body: Buffer | undefined,
): Message {
  const maxParameters = settings.limits.parameters;
  try {
    const header = parseHeader(head.headers.authorization);
    const query = parseForm(head.query, maxParameters);
    const form = isForm ? formOf(head.req, body, maxParameters) : NO_FORM;
    const pairs = [...header.pairs, ...query, ...form.pairs];
    if (pairs.length > maxParameters) throw tooManyParameters(maxParameters);
    const oauth = protocolParameters(pairs, settings.ignoreVersion);
    return {
      method: head.method,
      url: settings.readUrl(head),
      header,
      query,
      form,
      pairs,
      oauth,
      body,
    };
  } catch (error) {
    // A request of another scheme need not be well-formed by OAuth's rules.
    throw mentionsOAuth(head, isForm, body) ? error : new NotSigned();
  }
}

function mentionsOAuth(head: RequestHead, isForm: boolean, body: Buffer | undefined): boolean {
  const form = isForm ? (body?.toString('latin1') ?? Object.keys(head.req.body ?? {}).join('&')) : '';
  return isOAuthHeader(head.headers.authorization) || /&oauth(?:_|%5f)/i.test(`&${head.query}&${form}`);
}

/** The parameters as text. The signature is left out, since under PLAINTEXT it is the secrets. */
export const signedParameters = ({ pairs }: Message): URLSearchParams =>
  new URLSearchParams(
    pairs.filter(isSigned).map(([name, value]): [string, string] => [textOf(name), textOf(value)]),
  );
