import { queryOf } from '../http/incoming';
import { decodeIfPossible, textOf, encodeBytes, encodeText, type Pair } from '../protocol/encoding';
import { parseForm } from '../protocol/form';
import { byNameThenValue, compareBytes, encoded, unchanged, type Mistake, type Recipe } from './recipe';

type Rewrite = (text: string) => string;

const byNameAlone = (a: Pair, b: Pair): number => compareBytes(a[0], b[0]);

const sortedAs = (view: Rewrite): Partial<Recipe> => ({
  order: (a, b) => byNameThenValue([view(a[0]), view(a[1])], [view(b[0]), view(b[1])]),
});

const inPairs = (recipe: Recipe, rewrite: Rewrite): Pick<Recipe, 'writeName' | 'writeValue'> => ({
  writeName: (name) => rewrite(recipe.writeName(name)),
  writeValue: (value) => rewrite(recipe.writeValue(value)),
});

const inBaseString = (recipe: Recipe, rewrite: Rewrite): Partial<Recipe> => ({
  encodeUri: (uri) => rewrite(recipe.encodeUri(uri)),
  encodeParameters: (parameters) => rewrite(recipe.encodeParameters(parameters)),
});

/**
 * Applies `rewrite` to names, values or both, either in all pairs or only in those of the header, the query or the
 * form.
 */
function inSomePairs(recipe: Recipe, rewrite: Rewrite): Partial<Recipe>[] {
  const sides = [
    [rewrite, rewrite],
    [rewrite, unchanged],
    [unchanged, rewrite],
  ] as const;
  return sides.flatMap(([ofName, ofValue]) => {
    const [header, query, form] = [recipe.header, recipe.query, recipe.form].map((pairs) =>
      pairs.map(([name, value]): Pair => [ofName(name), ofValue(value)]),
    ) as [Pair[], Pair[], Pair[]];
    return [{ header, query, form }, { query, form }, { query }, { form }, { header }];
  });
}

const leaving =
  (escapes: RegExp): Rewrite =>
  (text) =>
    text.replace(escapes, decodeIfPossible);
const replacing =
  (from: string, to: string): Rewrite =>
  (text) =>
    text.replaceAll(from, to);

const OTHER_CHARSETS: Rewrite[] = [
  (text) => encodeText(decodeIfPossible(text)), // bytes taken for Latin-1, then written as UTF-8
  (text) => encodeText(textOf(decodeIfPossible(text))), // bytes that are not UTF-8 replaced
  (text) => encodeBytes(textOf(decodeIfPossible(text)).replace(/[\u{100}-\u{10ffff}]/gu, '?')), // Latin-1
  (text) => encodeBytes(textOf(decodeIfPossible(text)).replace(/[\u{80}-\u{10ffff}]/gu, '?')), // ASCII
];

const OTHER_ESCAPE_SETS: Rewrite[] = [
  leaving(/%2[1789A]/g), // JavaScript's encodeURIComponent
  leaving(/%2A/g),
  leaving(/%27/g),
  leaving(/%2F/g), // Python's quote
  leaving(/%5[BD]/g),
  replacing('~', '%7E'), // PHP's urlencode
  (text) => leaving(/%2A/g)(text).replaceAll('~', '%7E'), // Java's URLEncoder
  (text) => text.replace(/%[0-9A-F]{2}/g, (escape) => escape.toLowerCase()), // .NET's UrlEncode
];

const withLiteralPlus = (sent: string): Pair[] =>
  encoded(parseForm(sent.replace(/\+|%(?![\da-f]{2})/gi, encodeBytes)));

export const ENCODING_MISTAKES = [
  {
    code: 'wrong-order',
    advice:
      'The client sorted the parameters wrongly. Encode first, then sort by name and then by value, byte by byte.',
    variants: ({ query, form }) => [
      sortedAs(decodeIfPossible),
      { order: (a, b) => compareBytes(a.join('='), b.join('=')) },
      { order: (a, b) => compareBytes(encodeBytes(a.join('=')), encodeBytes(b.join('='))) },
      sortedAs((text) => text.toLowerCase()),
      sortedAs((text) => text.toUpperCase()),
      { order: byNameAlone },
      { order: byNameAlone, query: query.toReversed(), form: form.toReversed() },
      { order: (a, b) => compareBytes(decodeIfPossible(a[0]), decodeIfPossible(b[0])) },
      sortedAs((text) => (/^\d+$/.test(text) ? text.padStart(20, '0') : text)),
      { order: (a, b) => a[0].localeCompare(b[0], 'en') || a[1].localeCompare(b[1], 'en') },
      { order: () => 0 },
    ],
  },
  {
    code: 'double-encoded',
    advice:
      'The client encoded names or values once too often. Decode the query and the form before encoding them.',
    variants: (recipe) => [...inSomePairs(recipe, encodeBytes), inBaseString(recipe, encodeBytes)],
  },
  {
    code: 'not-encoded',
    advice:
      'The client encoded once too seldom. Encode each name and value, then the joined list as a whole.',
    variants: (recipe) => [
      ...inSomePairs(recipe, decodeIfPossible),
      { encodeParameters: unchanged },
      { encodeUri: unchanged },
    ],
  },
  {
    code: 'wrong-charset',
    advice:
      'The client signed text in another character set than it sent. Sign and send the same bytes, as UTF-8.',
    variants: (recipe) => OTHER_CHARSETS.map((rewrite) => inPairs(recipe, rewrite)),
  },
  {
    code: 'wrong-escape-set',
    advice:
      "The client escaped the wrong characters. Escape all but A-Z a-z 0-9 - . _ ~ (so also ! * ' ( )), in upper-case hex.",
    variants: (recipe) =>
      OTHER_ESCAPE_SETS.flatMap((rewrite) => [
        { ...inPairs(recipe, rewrite), ...inBaseString(recipe, rewrite) },
        inPairs(recipe, rewrite),
        inBaseString(recipe, rewrite),
      ]),
  },
  {
    code: 'space-as-plus',
    advice:
      'The client confused + and space. In a query or form + means a space, which is signed as %20; a plus is %2B.',
    variants: (recipe, { incoming, body, form }) => [
      inPairs(recipe, replacing('%20', '+')),
      inPairs(recipe, replacing('%20', '%2B')),
      inPairs(recipe, replacing('%2B', '%20')),
      { query: withLiteralPlus(queryOf(incoming)) },
      body && form.pairs.length > 0 ? { form: withLiteralPlus(body.toString('latin1')) } : {},
    ],
  },
  {
    code: 'line-ends',
    advice:
      'The client signed other line ends than it sent: a browser posts each as CRLF. Convert them before signing. In an LTI launch, a server takes this with LtiStrategy or lti: true.',
    variants: (recipe) => [
      inPairs(recipe, replacing('%0D%0A', '%0A')),
      inPairs(recipe, replacing('%0D%0A', '%0D')),
      inPairs(recipe, (text) => text.replace(/(?:%0D)?%0A/g, '%0D%0A')),
    ],
  },
  {
    code: 'signature-damaged',
    advice: 'The signature was right, but was sent wrongly. Send it in base64, percent-encoded exactly once.',
    variants: ({ signature }) =>
      [
        signature.replaceAll(' ', '+'),
        decodeIfPossible(signature),
        signature.trim(),
        Buffer.from(signature, 'hex').toString('base64'),
        Buffer.from(Buffer.from(signature, 'base64').toString(), 'hex').toString('base64'),
        Buffer.from(signature, 'base64url').toString('base64'),
      ]
        .filter(Boolean)
        .map((fixed) => ({ signature: fixed })),
  },
] as const satisfies Mistake[];
