// A request, read and parsed: all that the checks look at.
import { normalAuthority } from '../protocol/authority';
import { baseString } from '../protocol/base-string';
import { textOf, type Pair } from '../protocol/encoding';
import { parseForm } from '../protocol/form';
import { isOAuthHeader, parseHeader, type OAuthHeader } from '../protocol/header';
import { isSigned } from '../protocol/parameter-names';
import { protocolParameters, type ProtocolParameters } from '../protocol/parameters';
import { NotSigned, tooManyParameters } from '../protocol/problems';
import { andThen, type Eventually } from '../support/eventually';
import { formOf, NO_FORM, type Form } from './body/form-body';
import { queryOf, type Incoming } from './incoming';
import type { PublicUrl, UrlReader } from './public-url';
import type { Limits } from './request';

export interface Message {
  readonly incoming: Incoming;
  readonly method: string;
  readonly url: PublicUrl;
  readonly header: OAuthHeader;
  readonly query: Pair[];
  readonly form: Form;
  /** The pairs of header, query and form together. */
  readonly pairs: Pair[];
  readonly oauth: ProtocolParameters;
  /** The bytes of a form or of a body with a hash, unless a parser has used them up. */
  readonly body: Buffer | undefined;
}

export interface MessageSettings {
  readonly readUrl: UrlReader;
  readonly limits: Limits;
  readonly ignoreVersion: boolean;
  /** The names are byte strings, like those of a Pair. */
  readonly headerParameters: readonly string[];
  readonly allowUnverifiedBody: boolean;
}

export function readMessage(incoming: Incoming, settings: MessageSettings): Eventually<Message> {
  const { body } = incoming;
  const maxBytes = settings.limits.bodyBytes;
  if (body.isForm) return andThen(body.bytes(maxBytes), (bytes) => parseMessage(incoming, settings, bytes));
  const message = parseMessage(incoming, settings, undefined);
  // No other body is signed, so an upload goes on streaming.
  if (message.oauth.bodyHash === undefined || settings.allowUnverifiedBody) return message;
  return andThen(body.bytes(maxBytes), (bytes) => ({ ...message, body: bytes }));
}

function parseMessage(incoming: Incoming, settings: MessageSettings, body: Buffer | undefined): Message {
  const maxParameters = settings.limits.parameters;
  try {
    const header = parseHeader(incoming.headers.authorization, settings.headerParameters);
    const query = parseForm(queryOf(incoming), maxParameters);
    const form = incoming.body.isForm ? formOf(incoming, body, maxParameters) : NO_FORM;
    const pairs = header.pairs.slice();
    for (const pair of query) pairs.push(pair);
    for (const pair of form.pairs) pairs.push(pair);
    if (pairs.length > maxParameters) throw tooManyParameters(maxParameters);
    const oauth = protocolParameters(pairs, settings.ignoreVersion);
    const url = settings.readUrl(incoming);
    return { incoming, method: incoming.method, url, header, query, form, pairs, oauth, body };
  } catch (error) {
    // A request of another scheme need not be well-formed by OAuth's rules.
    throw mentionsOAuth(incoming, body) ? error : new NotSigned();
  }
}

function mentionsOAuth(incoming: Incoming, bytes: Buffer | undefined): boolean {
  const { body, headers } = incoming;
  const form = body.isForm ? (bytes?.toString('latin1') ?? Object.keys(body.parsed() ?? {}).join('&')) : '';
  return isOAuthHeader(headers.authorization) || /&oauth(?:_|%5f)/i.test(`&${queryOf(incoming)}&${form}`);
}

export const baseUriOf = ({ scheme, authority, path }: PublicUrl): string =>
  `${scheme}://${normalAuthority(scheme, authority)}${path}`;

/** The base string as the RFC defines it. The next base string overwrites this buffer. */
export const rfcBaseString = ({ method, url, pairs }: Message): Buffer =>
  baseString(method, baseUriOf(url), pairs);

/** The parameters as text. The signature is left out, since under PLAINTEXT it is the secrets. */
export const signedParameters = ({ pairs }: Message): URLSearchParams =>
  new URLSearchParams(
    pairs.filter(isSigned).map(([name, value]): [string, string] => [textOf(name), textOf(value)]),
  );
