// The base strings that a request may rightly have been signed with. Each one covers everything that the
// app will act on.
import { baseUriOf, type Message } from '../http/message';
import { formatAuthority } from '../protocol/authority';
import { baseString } from '../protocol/base-string';
import type { Pair } from '../protocol/encoding';
import { isProtocolParameter } from '../protocol/parameter-names';

/** All but the RFC's own. */
export function* otherReadings(message: Message, lti: boolean): Generator<Buffer> {
  const { url } = message;
  const normal = baseUriOf(url);
  const uris = new Set([normal, `${url.scheme}://${formatAuthority(url.authority)}${url.path}`]);
  for (const pairs of parameterReadings(message, lti)) {
    for (const method of methodReadings(message, pairs)) {
      for (const uri of uris) {
        const isPlain = pairs === message.pairs && method === message.method && uri === normal;
        if (!isPlain) yield baseString(method, uri, pairs);
      }
    }
  }
}

/** After method-override, the method on the wire will do, if the override is among what is signed. */
function methodReadings({ method, incoming }: Message, pairs: Pair[]): string[] {
  const asSent = incoming.connection.methodAsSent();
  if (asSent === undefined || asSent === method) return [method];
  const overrides = pairs.filter(([name]) => name === '_method');
  const isSigned = overrides.length > 0 && overrides.every(([, value]) => value.toUpperCase() === method);
  return isSigned ? [method, asSent] : [method];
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
