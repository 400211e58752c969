// Reads the form with a consumer's details.
import { InvalidConsumerError, type ConsumerDetails } from '../../provider/consumers/details';
import type { Consumer } from '../../provider/consumers/consumer';
import type { OwnDetails, SelfService } from '../../provider/consumers/self-service';
import { splitScopes } from '../../provider/grants/scopes';
import { malformed } from '../../protocol/problems';
import type { Extras } from '../../server/parse-step';
import { filled } from '../layout';
import type { Texts } from '../texts';
import type { DetailsForm } from './models';

export interface Draft {
  /** As they were typed. A field that was not sent is left out, and stays as it is. */
  typed: Partial<DetailsForm['values']>;
  scopes: readonly string[];
  /** Those that were ticked when the form was first shown. */
  shownScopes?: readonly string[];
  faults?: (texts: Texts) => DetailsForm['faults'];
}

const linesOf = (text: string): string[] =>
  text
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter(Boolean);

const withoutSpaces = (text?: string | null): string => (text ?? '').replace(/\s/g, '');

export function draftIn(fields: Extras): Draft {
  const typed: Draft['typed'] = {};
  for (const name of ['name', 'site', 'callbacks', 'publicKey'] as const) {
    const value = fields[name];
    if (typeof value === 'string') typed[name] = value;
    else if (value !== undefined) throw malformed(`Send ${name} once, as text.`, name);
  }
  const scopes = [fields.scopes ?? []].flat();
  if (!scopes.every((scope) => typeof scope === 'string')) throw malformed('Send scopes as text.', 'scopes');
  const { shown_scopes: shown } = fields;
  return { typed, scopes, ...(typeof shown === 'string' && { shownScopes: splitScopes(shown) }) };
}

/** The details to store, or else the draft with its faults. */
export function judge(
  draft: Draft,
  selfService: SelfService,
  stored?: Consumer,
): { details: OwnDetails } | { rejected: Draft } {
  const { name = '', site, callbacks: text } = draft.typed;
  const callbacks = text === undefined ? undefined : linesOf(text);
  const pasted = draft.typed.publicKey?.trim();
  // A key that came back as it was shown is not judged again, since a browser changes its line ends.
  const publicKey = withoutSpaces(pasted) === withoutSpaces(stored?.publicKey) ? undefined : pasted;
  const given: ConsumerDetails = { name, site: site?.trim(), callbacks, scopes: draft.scopes, publicKey };
  try {
    return { details: selfService.check(given, stored) };
  } catch (error) {
    if (!(error instanceof InvalidConsumerError)) throw error;
    const callback = callbacks?.find((one) => selfService.isUnfit(one, stored))?.slice(0, 100);
    // The provider's own words are English, whatever the page's language.
    const faults = (texts: Texts): DetailsForm['faults'] => {
      const all = {
        name: texts.nameFault,
        site: texts.siteFault,
        callbacks: callback === undefined ? texts.callbacksFault : filled(texts.callbackFault, { callback }),
        scopes: texts.scopesFault,
        publicKey: texts.publicKeyFault,
      };
      return Object.fromEntries(Object.entries(all).filter(([field]) => field in error.fields));
    };
    // What is no public key may be a private one.
    const typed = error.fields.publicKey ? { ...draft.typed, publicKey: '' } : draft.typed;
    return { rejected: { ...draft, typed, faults } };
  }
}
