// The base strings that a request may rightly have been signed with. Each one covers everything that the
// app will act on.
import type { PublicUrl } from '../http/public-url';
import { formatAuthority, normalAuthority } from '../protocol/authority';
import { baseString } from '../protocol/base-string';
import type { Pair } from '../protocol/encoding';
import { isProtocolParameter } from '../protocol/parameter-names';
import type { Message } from './message';

const baseUri = ({ scheme, authority, path }: PublicUrl): string =>
  `${scheme}://${normalAuthority(scheme, authority)}${path}`;

/** The RFC's reading. */
export const plainReading = ({ method, url, pairs }: Message): Buffer =>
  baseString(method, baseUri(url), pairs);

export function* otherReadings(message: Message, lti: boolean): Generator<Buffer> {
  const { method, url } = message;
  const normal = baseUri(url);
  const asSent = `${url.scheme}://${formatAuthority(url.authority)}${url.path}`;
  for (const pairs of parameterReadings(message, lti)) {
    if (pairs !== message.pairs) yield baseString(method, normal, pairs);
    if (asSent !== normal) yield baseString(method, asSent, pairs);
  }
}

function* parameterReadings(message: Message, lti: boolean): Generator<Pair[]> {
  const { header, query, form, oauth } = message;
  function* withForm(fields: Pair[], all: Pair[]): Generator<Pair[]> {
    yield all;
    if (oauth.hasRepeats) yield protocolParametersOnce(all);
    const uncopied = lti ? withoutCopies(query, fields) : query;
    if (uncopied.length < query.length) yield header.pairs.concat(uncopied, fields);
  }
  yield* withForm(form.pairs, message.pairs);
  for (const fields of form.otherSpellings?.() ?? [])
    yield* withForm(fields, header.pairs.concat(query, fields));
}

function protocolParametersOnce(pairs: Pair[]): Pair[] {
  const seen = new Set<string>();
  return pairs.filter(([name]) => !isProtocolParameter(name) || (!seen.has(name) && seen.add(name)));
}

/** Canvas copies a launch URL's query into the form, and signs each pair once. */
function withoutCopies(query: Pair[], form: Pair[]): Pair[] {
  const unmatched = new Map<string, number>();
  for (const pair of form) {
    const key = JSON.stringify(pair);
    unmatched.set(key, (unmatched.get(key) ?? 0) + 1);
  }
  return query.filter((pair) => {
    const key = JSON.stringify(pair);
    const copies = unmatched.get(key) ?? 0;
    unmatched.set(key, copies - 1);
    return copies <= 0;
  });
}
