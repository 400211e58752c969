import { queryOf } from '../http/incoming';
import type { Message } from '../http/message';
import { bytesOf, encodeBytes, encodeText, type Pair } from '../protocol/encoding';
import { parseForm, withoutCopies } from '../protocol/form';
import { isProtocolParameter } from '../protocol/parameter-names';
import { encoded, pairsIn, type Mistake, type Recipe } from './recipe';

const MAX_DROPPED_NAMES = 40;
const MAX_BODY = 16 * 1024;

/** Rewrites the values of each name that is repeated. */
function regroup(pairs: readonly Pair[], rewrite: (name: string, values: string[]) => Pair[]): Pair[] {
  const groups = new Map<string, string[]>();
  for (const [name, value] of pairs) {
    if (groups.get(name)?.push(value) === undefined) groups.set(name, [value]);
  }
  return [...groups].flatMap(([name, values]) =>
    values.length > 1 ? rewrite(name, values) : [[name, values.join()]],
  );
}

const REGROUPINGS: ((name: string, values: string[]) => Pair[])[] = [
  (name, values) => values.slice(0, 1).map((value) => [name, value]),
  (name, values) => values.slice(-1).map((value) => [name, value]),
  (name, values) => values.map((value, index) => [`${name.replace(/%5B%5D$/, '')}%5B${index}%5D`, value]),
  (name, values) => values.map((value) => [`${name}%5B%5D`, value]),
  (name, values) => [[name, values.join('%2C')]],
];

const withoutNamesIn = (pairs: readonly Pair[], others: readonly Pair[]): Pair[] => {
  const names = new Set(others.map(([name]) => name));
  return pairs.filter(([name]) => !names.has(name));
};

const keeping = ({ header, query, form }: Recipe, keep: (pair: Pair) => boolean): Partial<Recipe> => ({
  header: header.filter(keep),
  query: query.filter(keep),
  form: form.filter(keep),
});

const onlyProtocolParameters = (pairs: readonly Pair[]): Pair[] =>
  pairs.filter(([name]) => isProtocolParameter(name));

function bodyText(body: unknown): string {
  try {
    return ArrayBuffer.isView(body) || typeof body === 'string'
      ? Buffer.from(body as string).toString()
      : JSON.stringify(body ?? {});
  } catch {
    return ''; // Nested too deeply to write out, let alone to sign as pairs.
  }
}

/** The ways in which a client may have made pairs of a body that is no form. */
function bodyAsPairs({ incoming, body }: Message): Pair[][] {
  if (incoming.body.isForm || Number(incoming.headers['content-length']) > MAX_BODY) return [];

  const text = bodyText(body ?? incoming.body.parsed());
  if (text.length > MAX_BODY) return [];
  const jsonPairs = (write: (value: unknown) => string): Pair[] =>
    Object.entries(JSON.parse(text) as object).map(([name, value]) => [
      encodeText(name),
      encodeText(write(value)),
    ]);
  const parsers = [
    () => jsonPairs(String),
    () => jsonPairs((value) => (typeof value === 'string' ? value : JSON.stringify(value))),
    () => encoded(parseForm(bytesOf(text))),
  ];
  return parsers.flatMap((read) => {
    try {
      return [read()];
    } catch {
      return []; // Not JSON, or nothing like a form: the client did not read it that way either.
    }
  });
}

/** This works on the text that was sent, because such clients do not cut a value at an escaped =. */
const cutAtEquals = (sent: string): Pair[] => encoded(parseForm(sent.replace(/(=[^=&]*)=[^&]*/g, '$1')));

export const PARAMETER_MISTAKES = [
  {
    code: 'value-cut',
    advice:
      "The client signed a value only up to an = in it, as npm's oauth-1.0a and ScribeJava do in a query. Send that = as %3D.",
    variants: (_recipe, { incoming, body, form }) => [
      { query: cutAtEquals(queryOf(incoming)) },
      body && form.pairs.length > 0 ? { form: cutAtEquals(body.toString('latin1')) } : {},
    ],
  },
  {
    code: 'repeated-names',
    advice:
      'The client sent a pair in both query and form, and signed it once. Sign both. Canvas does this in an LTI launch, which a server takes with LtiStrategy or lti: true.',
    variants: ({ query, form }) => [{ query: withoutCopies(query, form) }],
  },
  {
    code: 'repeated-names',
    advice:
      'The client mishandled a repeated name. Sign every pair of query and form, under the name that is sent.',
    variants: ({ query, form }) => [
      ...REGROUPINGS.map((rewrite) => ({ query: regroup([...query, ...form], rewrite), form: [] })),
      { form: withoutNamesIn(form, query) },
      { query: withoutNamesIn(query, form) },
    ],
  },
  {
    code: 'form-not-signed',
    advice: "The client left the form's fields out. Sign them, whatever the HTTP method and the charset.",
    variants: ({ form }) => [{ form: onlyProtocolParameters(form) }],
  },
  {
    code: 'query-not-signed',
    advice: "The client left the query's parameters out. Sign them with the others.",
    variants: ({ query }) => [{ query: onlyProtocolParameters(query) }],
  },
  {
    code: 'parameter-not-signed',
    advice: 'The client left a parameter out. Sign every one that is sent, empty ones too.',
    variants: (recipe) => [
      keeping(recipe, ([, value]) => value !== ''),
      ...[
        ...new Set(
          pairsIn(recipe)
            .map(([name]) => name)
            .reverse(),
        ),
      ]
        .slice(0, MAX_DROPPED_NAMES)
        .map((dropped) => keeping(recipe, ([name]) => name !== dropped)),
    ],
  },
  {
    code: 'extra-parameter',
    advice:
      'The client signed a parameter that does not count: the realm, or one that it did not send. Sign only what is sent.',
    variants: ({ header }, message) =>
      (
        [
          ['realm', encodeBytes(message.header.realm ?? '')],
          ['oauth_token', ''],
          ['oauth_version', '1.0'],
          ['oauth_callback', ''],
          ['oauth_verifier', ''],
          ['oauth_signature', ''],
          ['', ''],
        ] as const
      ).map((extra) => ({ header: [...header, extra] })),
  },
  {
    code: 'body-signed-as-form',
    advice:
      'The client signed the content of a body that is no form. Leave it out, or protect it with oauth_body_hash.',
    variants: (_recipe, message) => bodyAsPairs(message).map((form) => ({ form })),
  },
  {
    code: 'wrong-method',
    advice: 'The client signed another HTTP method than it sent. Sign the one that is sent.',
    variants: () => ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].map((method) => ({ method })),
  },
] as const satisfies Mistake[];
