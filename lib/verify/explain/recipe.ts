// Every choice that a client makes in signing. A mistake is a change to some of them.
import type { HttpRequest } from '../../http/request';
import { normalAuthority, parseAuthority, type Authority, type Scheme } from '../../protocol/authority';
import { byNameThenValue, isSigned, joinBaseString } from '../../protocol/base-string';
import { encodeBytes, encodeText, type Pair } from '../../protocol/encoding';
import { formatForm } from '../../protocol/form';
import type { Message } from '../message';

type Rewrite = (text: string) => string;

export interface Recipe {
  readonly method: string;
  readonly scheme: Scheme;
  readonly authority: Authority;
  readonly path: string;
  readonly header: readonly Pair[];
  readonly query: readonly Pair[];
  readonly form: readonly Pair[];
  /** Applied to each name and value in normal form. */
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

/** What the client had before it. */
export interface Evidence {
  readonly req: HttpRequest;
  readonly message: Message;
}

export const unchanged: Rewrite = (text) => text;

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
    header: header.pairs.filter(isSigned),
    query: query.filter(isSigned),
    form: form.pairs.filter(isSigned),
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

export function baseStringOf(recipe: Recipe): string {
  const { hostname, port } = recipe.authority;
  const uri = `${recipe.scheme}://${hostname}${port && ':'}${port}${recipe.path}`;
  const pairs = pairsIn(recipe).map(([name, value]): Pair => [
    recipe.writeName(name),
    recipe.writeValue(value),
  ]);
  return joinBaseString(
    recipe.method,
    recipe.encodeUri(uri),
    recipe.encodeParameters(formatForm(pairs.sort(recipe.order))),
  );
}

export const keyOf = ({ consumerSecret, tokenSecret, encodeSecret, separator }: Recipe): string =>
  encodeSecret(consumerSecret) + separator + encodeSecret(tokenSecret);

export interface Mistake<Code extends string = string> {
  readonly code: Code;
  /** What to change. */
  readonly advice: string;
  /** The ways of making it. Each builds on `recipe`, which may hold another mistake already. */
  variants(recipe: Recipe, evidence: Evidence): Partial<Recipe>[];
}
