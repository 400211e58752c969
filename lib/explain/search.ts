// Signs a request again under each known mistake, and then under each pair of them.
import { rfcBaseString, type Message } from '../http/message';
import { digestOf } from '../protocol/secrets';
import { ALGORITHMS, type Keys } from '../protocol/signature-methods';
import { MISTAKES, type MistakeCode } from './mistakes';
import { baseStringOf, keyOf, rightRecipe, type Mistake, type Recipe } from './recipe';

/** The cap on work, in characters of base string. An attempt counts as at least MIN_COST of them. */
const BUDGET = 4_000_000;
const MIN_COST = 1000;
const MAX_BASE_STRING = 32 * 1024;

/** A running total of work, in the unit of BUDGET. */
export interface Effort {
  characters: number;
}

interface Candidate {
  readonly mistake: Mistake<MistakeCode>;
  readonly variant: number;
  readonly recipe: Recipe;
}

type Outcome = 'match' | 'miss' | 'tried before' | 'out of budget';

/** Undefined if the request is too large to try each mistake. */
export function findMistakes(
  message: Message,
  keys: Keys,
  effort: Effort,
): Mistake<MistakeCode>[] | undefined {
  if (rfcBaseString(message).length > MAX_BASE_STRING) return undefined;
  const rightRecipes =
    'publicKey' in keys
      ? [rightRecipe(message)]
      : keys.consumerSecrets.map((secret) => rightRecipe(message, secret, keys.tokenSecret));

  const attempt = createRecipeTester(message, keys, effort);

  for (const right of rightRecipes) {
    attempt(right);
    // Most variants change nothing in a given request, so only those that do are tried in pairs.
    const worthPairing: Candidate[] = [];
    for (const candidate of candidates(right, MISTAKES, message)) {
      const outcome = attempt(candidate.recipe);
      if (outcome === 'match') return [candidate.mistake];
      if (outcome === 'out of budget') return right === rightRecipes[0] ? undefined : [];
      if (outcome === 'miss' && candidate.variant < (candidate.mistake.pairedVariants ?? Infinity))
        worthPairing.push(candidate);
    }
    for (const [first, second] of pairsOf(worthPairing, message)) {
      const outcome = attempt(second.recipe);
      if (outcome === 'match') return [first.mistake, second.mistake];
      if (outcome === 'out of budget') return [];
    }
  }
  return [];
}

function* candidates(
  recipe: Recipe,
  mistakes: readonly Mistake<MistakeCode>[],
  message: Message,
): Generator<Candidate> {
  for (const mistake of mistakes) {
    for (const [variant, change] of mistake.variants(recipe, message).entries()) {
      yield { mistake, variant, recipe: { ...recipe, ...change } };
    }
  }
}

function* pairsOf(worthPairing: Candidate[], message: Message): Generator<[Candidate, Candidate]> {
  const idOf = ({ mistake, variant }: Candidate): string => `${mistake.code} ${variant}`;
  const ids = new Set(worthPairing.map(idOf));
  const mistakes = [...new Set(worthPairing.map(({ mistake }) => mistake))];
  for (const first of worthPairing) {
    for (const second of candidates(
      first.recipe,
      mistakes.slice(mistakes.indexOf(first.mistake) + 1),
      message,
    )) {
      if (ids.has(idOf(second))) yield [first, second];
    }
  }
}

function createRecipeTester(message: Message, keys: Keys, effort: Effort): (recipe: Recipe) => Outcome {
  const algorithm = ALGORITHMS[message.oauth.signatureMethod];
  const tried = new Set<string>();
  // The cost of RSA grows with the square of the key's length.
  const bits = 'publicKey' in keys ? Number(keys.publicKey.asymmetricKeyDetails?.modulusLength) : 0;
  const rsaCost = Math.max(0, (bits / 2048) ** 2 - 1) * MIN_COST;
  const limit = effort.characters + BUDGET;
  return (recipe) => {
    const base = algorithm.family === 'plaintext' ? '' : baseStringOf(recipe);
    effort.characters += Math.max(base.length, MIN_COST);
    if (effort.characters > limit) return 'out of budget';
    const key = 'publicKey' in keys ? keys.publicKey : keyOf(recipe);
    const id = digestOf(JSON.stringify([base, typeof key === 'string' && key, recipe.signature]));
    if (tried.has(id)) return 'tried before';
    tried.add(id);
    effort.characters += rsaCost;
    return algorithm.verify(Buffer.from(base, 'latin1'), key, recipe.signature) ? 'match' : 'miss';
  };
}
