// The base strings that a request may rightly have been signed with. Each one covers everything that the
// app will act on.
import { baseUriOf, type Message } from '../http/message';
import { formatAuthority } from '../protocol/authority';
import { baseString } from '../protocol/base-string';
import type { Pair } from '../protocol/encoding';
import { withoutCopies } from '../protocol/form';
import { isProtocolParameter } from '../protocol/parameter-names';

const MAX_MIXED_FIELDS = 3;

/** Yields every accepted base string except the RFC's own, which the caller has tried already. */
export function* baseStringVariants(message: Message, lti: boolean): Generator<Buffer> {
  const { url } = message;
  const normal = baseUriOf(url);
  const uris = new Set([normal, `${url.scheme}://${formatAuthority(url.authority)}${url.path}`]);
  // Moodle signs a tool's URL as it was typed, which may be with no path at all.
  if (lti && url.path === '/') for (const uri of [...uris]) uris.add(uri.slice(0, -1));
  for (const pairs of parameterVariants(message, lti)) {
    for (const method of methodVariants(message, pairs)) {
      for (const uri of uris) {
        const isPlain = pairs === message.pairs && method === message.method && uri === normal;
        if (!isPlain) yield baseString(method, uri, pairs);
      }
    }
  }
}

/** After method-override, a signature over the original method is accepted, provided that `_method` is signed too. */
function methodVariants({ method, incoming }: Message, pairs: Pair[]): string[] {
  const asSent = incoming.connection.methodAsSent();
  if (asSent === undefined || asSent === method) return [method];
  const overrides = pairs.filter(([name]) => name === '_method');
  const isSigned = overrides.length > 0 && overrides.every(([, value]) => value.toUpperCase() === method);
  return isSigned ? [method, asSent] : [method];
}

function* parameterVariants(message: Message, lti: boolean): Generator<Pair[]> {
  const { header, query, form, oauth } = message;
  function* withQuery(sent: Pair[], fields: Pair[]): Generator<Pair[]> {
    const all = sent === query && fields === form.pairs ? message.pairs : header.pairs.concat(sent, fields);
    yield all;
    if (oauth.hasRepeats) yield protocolParametersOnce(all);
  }
  function* withForm(posted: Pair[]): Generator<Pair[]> {
    for (const fields of lti ? beforePosting(posted) : [posted]) {
      yield* withQuery(query, fields);
      const uncopied = lti ? withoutCopies(query, fields) : query;
      if (uncopied.length < query.length) yield* withQuery(uncopied, fields);
    }
  }
  yield* withForm(form.pairs);
  for (const fields of form.otherSpellings?.() ?? []) yield* withForm(fields);
}

/** A browser posts every line end as CRLF. An LMS may have converted all of its fields first, or some, or none. */
function* beforePosting(fields: Pair[]): Generator<Pair[]> {
  yield fields;
  const multiline = fields.filter(([, value]) => value.includes('\r\n'));
  if (multiline.length === 0) return;
  const withBareLineFeeds = (chosen: Pair[]): Pair[] => {
    const isChosen = new Set(chosen);
    return fields.map((pair) => (isChosen.has(pair) ? [pair[0], pair[1].replaceAll('\r\n', '\n')] : pair));
  };
  yield withBareLineFeeds(multiline);
  // Moodle converts only the link's description.
  const others = multiline.filter(([name]) => name !== 'resource_link_description');
  if (others.length > 0 && others.length < multiline.length) yield withBareLineFeeds(others);
  if (multiline.length > MAX_MIXED_FIELDS) return;
  for (let mix = 1; mix < 2 ** multiline.length - 1; mix++)
    yield withBareLineFeeds(multiline.filter((_, index) => (mix >> index) & 1));
}

function protocolParametersOnce(pairs: Pair[]): Pair[] {
  const seen = new Set<string>();
  return pairs.filter(([name]) => !isProtocolParameter(name) || (!seen.has(name) && seen.add(name)));
}
