// Finds out what a client did wrong, by signing its request again under each known mistake.
import type { HttpRequest } from '../../http/request';
import type { Pair } from '../../protocol/encoding';
import { ALGORITHMS } from '../../protocol/signature-methods';
import type { Keys } from '../credentials';
import type { Message } from '../message';
import { plainReading } from '../readings';
import { ENCODING_MISTAKES } from './encoding-mistakes';
import { KEY_MISTAKES } from './key-mistakes';
import { PARAMETER_MISTAKES } from './parameter-mistakes';
import { baseStringOf, keyOf, rightRecipe, type Evidence, type Mistake, type Recipe } from './recipe';
import { URL_MISTAKES } from './url-mistakes';

/** Commonest first: where several fit, the earlier wins. */
const MISTAKES = [...URL_MISTAKES, ...KEY_MISTAKES, ...ENCODING_MISTAKES, ...PARAMETER_MISTAKES];

export type MistakeCode = (typeof MISTAKES)[number]['code'];

export interface Explanation {
  valid: boolean;
  /** Empty if the signature is valid, or if no known mistake accounts for it. */
  mistakes: MistakeCode[];
  advice: string;
  /** The server's base string, with passwords, verifiers and handles masked. */
  baseString: string;
}

/** The cap on work, in characters of base string. An attempt counts at least its family's minimum. */
const BUDGET = 2_000_000;
const MIN_COST = { hmac: 500, plaintext: 500, rsa: 1000 };
const MAX_BASE_STRING = 64 * 1024;

const SECRET_NAME = /pass|pwd|secret|verifier|handle/i;

export function maskedBaseString(message: Message): string {
  const pairs = message.pairs.map(([name, value]): Pair => [name, SECRET_NAME.test(name) ? 'MASKED' : value]);
  return plainReading({ ...message, pairs });
}

export function explainMismatch(req: HttpRequest, message: Message, keys: Keys): Explanation {
  const isTooLarge = plainReading(message).length > MAX_BASE_STRING;
  const found = isTooLarge ? [] : findMistakes({ req, message }, keys);
  const key = 'publicKey' in keys ? 'key pair' : 'secret';
  const otherwise = isTooLarge
    ? 'The signature does not match, and the request is too large to look for the reason. Try a smaller one.'
    : `No known mistake gives this signature, so the ${key} probably differs. If it does not, compare base strings.`;
  return {
    valid: false,
    mistakes: found.map(({ code }) => code),
    advice: found.map(({ advice }) => advice).join(' ') || otherwise,
    baseString: maskedBaseString(message),
  };
}

interface Guess {
  readonly mistakes: Mistake<MistakeCode>[];
  readonly recipe: Recipe;
}

function findMistakes(evidence: Evidence, keys: Keys): Mistake<MistakeCode>[] {
  const { message } = evidence;
  const algorithm = ALGORITHMS[message.oauth.signatureMethod];
  const rightRecipes =
    'publicKey' in keys
      ? [rightRecipe(message)]
      : keys.consumerSecrets.map((secret) => rightRecipe(message, secret, keys.tokenSecret));
  const tried = new Set<string>();
  let budget = BUDGET;

  // Round 0 has no mistake, round 1 single ones, round 2 pairs. Only a guess that made a difference is built on.
  let guesses: Iterable<Guess> = rightRecipes.map((recipe) => ({ mistakes: [], recipe }));
  for (let round = 0; round <= 2; round++) {
    const distinct: Guess[] = [];
    for (const guess of guesses) {
      const { recipe } = guess;
      const base = algorithm.family === 'plaintext' ? '' : baseStringOf(recipe);
      budget -= Math.max(base.length, MIN_COST[algorithm.family]);
      if (budget < 0) return [];
      const key = 'publicKey' in keys ? keys.publicKey : keyOf(recipe);
      const attempt = JSON.stringify([base, typeof key === 'string' && key, recipe.signature]);
      if (tried.has(attempt)) continue;
      tried.add(attempt);
      if (algorithm.verify(base, key, recipe.signature)) return guess.mistakes;
      distinct.push(guess);
    }
    guesses = withOneMoreMistake(distinct, evidence);
  }
  return [];
}

function* withOneMoreMistake(guesses: Guess[], evidence: Evidence): Generator<Guess> {
  for (const { mistakes, recipe } of guesses) {
    const first = MISTAKES.findIndex((mistake) => mistake === mistakes[0]) + 1;
    for (const mistake of MISTAKES.slice(first) as Mistake<MistakeCode>[]) {
      for (const change of mistake.variants(recipe, evidence)) {
        yield { mistakes: [...mistakes, mistake], recipe: { ...recipe, ...change } };
      }
    }
  }
}
