// A recipe holds every choice that a client makes when it signs. A mistake changes some of those choices.
import { normalAuthority, parseAuthority, type Authority, type Scheme } from '../protocol/authority';
import { isSigned } from '../protocol/parameter-names';
import { encodeBytes, encodePair, encodeText, type Pair } from '../protocol/encoding';

import type { Message } from '../http/message';

type Rewrite = (text: string) => string;

export interface Recipe {
  readonly method: string;
  readonly scheme: Scheme;
  readonly authority: Authority;
  readonly path: string;
  /** These pairs are percent-encoded once, and not sorted yet. */
  readonly header: readonly Pair[];
  readonly query: readonly Pair[];
  readonly form: readonly Pair[];
  /** Applied to each name and value. */
  readonly writeName: Rewrite;
  readonly writeValue: Rewrite;
  readonly order: (a: Pair, b: Pair) => number;
  /** The second round of encoding, of the URI and of the joined parameters. */
  readonly encodeUri: Rewrite;
  readonly encodeParameters: Rewrite;
  readonly consumerSecret: string;
  readonly tokenSecret: string;
  readonly encodeSecret: Rewrite;
  readonly separator: string;
  /** The signature as the client computed it. */
  readonly signature: string;
}

export const unchanged: Rewrite = (text) => text;

export const encoded = (pairs: readonly Pair[]): Pair[] => pairs.filter(isSigned).map(encodePair);

export const compareBytes = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);

export const byNameThenValue = (a: Pair, b: Pair): number =>
  compareBytes(a[0], b[0]) || compareBytes(a[1], b[1]);

export function rightRecipe(
  { method, url, header, query, form, oauth }: Message,
  consumerSecret = '',
  tokenSecret = '',
): Recipe {
  return {
    method,
    scheme: url.scheme,
    authority: parseAuthority(normalAuthority(url.scheme, url.authority)) as Authority,
    path: url.path,
    header: encoded(header.pairs),
    query: encoded(query),
    form: encoded(form.pairs),
    writeName: unchanged,
    writeValue: unchanged,
    order: byNameThenValue,
    encodeUri: encodeBytes,
    encodeParameters: encodeBytes,
    consumerSecret,
    tokenSecret,
    encodeSecret: encodeText,
    separator: '&',
    signature: oauth.signature,
  };
}

export const pairsIn = ({ header, query, form }: Recipe): Pair[] => [...query, ...form, ...header];

/** The steps of baseString(), taken one by one so that a mistake can replace any of them. */
export function baseStringOf(recipe: Recipe): string {
  const { hostname, port } = recipe.authority;
  const uri = `${recipe.scheme}://${hostname}${port && ':'}${port}${recipe.path}`;
  const pairs = pairsIn(recipe).map(([name, value]): Pair => [
    recipe.writeName(name),
    recipe.writeValue(value),
  ]);
  const parameters = pairs.sort(recipe.order).map((pair) => pair.join('='));
  return [
    recipe.method.toUpperCase(),
    recipe.encodeUri(uri),
    recipe.encodeParameters(parameters.join('&')),
  ].join('&');
}

export const keyOf = ({ consumerSecret, tokenSecret, encodeSecret, separator }: Recipe): string =>
  encodeSecret(consumerSecret) + separator + encodeSecret(tokenSecret);

export interface Mistake<Code extends string = string> {
  readonly code: Code;
  /** What to change. */
  readonly advice: string;
  /** How many of its variants are also tried beside other mistakes. Default: all. */
  readonly pairedVariants?: number;
  /** Returns the ways to make this mistake. Each builds on `recipe`, which may hold another mistake already. */
  variants(recipe: Recipe, message: Message): Partial<Recipe>[];
}
