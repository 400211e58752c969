// A secret is in the answer to a form, so a reload sends that form again. A session has no lock, and a double
// click would get past it; the nonce store lets exactly one through, on any node.
import { digestOf, randomText } from '../../protocol/secrets';
import type { Provider } from '../../provider/provider';
import type { Extras } from '../../server/parse-step';

const LIFETIME_MS = 86_400_000;
/** In the place of a consumer's key, none of which is empty. */
const NO_CONSUMER = '';

export class FormNonces {
  constructor(
    private readonly store: Provider['strategyOptions']['nonceStore'],
    private readonly now: () => number,
  ) {}

  issue(): string {
    return `${this.now()}.${randomText(16)}`;
  }

  /** The same form with other values is new: the user has gone back to it, and has not reloaded its answer. */
  async claim(action: string, fields: Extras): Promise<'new' | 'used' | 'stale'> {
    const { form_nonce: nonce } = fields;
    const issuedAt = Number(typeof nonce === 'string' ? /^(\d+)\.\w+$/.exec(nonce)?.[1] : undefined);
    if (!(Math.abs(this.now() - issuedAt) < LIFETIME_MS)) return 'stale';
    const key = digestOf(JSON.stringify([action, fields]));
    return ((await this.store.claim(NO_CONSUMER, key, issuedAt + LIFETIME_MS)) as unknown) === true
      ? 'new'
      : 'used';
  }
}
