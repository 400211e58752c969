// Reads the form with a consumer's details.
import { InvalidConsumerError, type ConsumerDetails } from '../../provider/consumers/details';
import type { Consumer } from '../../provider/consumers/consumer';
import type { OwnDetails, SelfService } from '../../provider/consumers/self-service';
import { malformed } from '../../protocol/problems';
import type { Extras } from '../../express/middleware';
import { filled } from '../layout';
import type { Texts } from '../texts';
import type { DetailsForm } from './models';

export interface Draft {
  /** As they were typed. A field that was not sent is left out, and stays as it is. */
  typed: Partial<DetailsForm['values']>;
  scopes: readonly string[];
  faults?: (texts: Texts) => DetailsForm['faults'];
}

const linesOf = (text: string): string[] =>
  text
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter(Boolean);

export function draftIn(fields: Extras): Draft {
  const typed: Draft['typed'] = {};
  for (const name of ['name', 'site', 'callbacks', 'publicKey'] as const) {
    const value = fields[name];
    if (typeof value === 'string') typed[name] = value;
    else if (value !== undefined) throw malformed(`Send ${name} once, as text.`, name);
  }
  const scopes = [fields.scopes ?? []].flat();
  if (!scopes.every((scope) => typeof scope === 'string')) throw malformed('Send scopes as text.', 'scopes');
  return { typed, scopes };
}

/** The form as it is first shown. `offered` are the scopes that have a checkbox. */
export const draftOf = (
  { name, site, callbacks, publicKey, scopes }: Consumer,
  offered: readonly string[],
): Draft => ({
  typed: { name, site: site ?? '', callbacks: callbacks.join('\n'), publicKey: publicKey ?? '' },
  scopes: scopes.filter((scope) => offered.includes(scope)),
});

/** For the form's hidden field `shown`. */
export const asShown = ({ typed, scopes }: Draft): string => JSON.stringify({ ...typed, scopes });

function shownIn({ shown }: Extras): Draft {
  try {
    return draftIn(JSON.parse(shown as string) as Extras);
  } catch {
    throw malformed("Send all of the form's fields.", 'shown');
  }
}

/** The stored details with only what the owner has changed in this form, which may be older than they are. */
export function editsIn(fields: Extras, stored: Draft): Draft {
  const [sent, shown] = [draftIn(fields), shownIn(fields)];
  const merged = (before: readonly string[], after: readonly string[], now: readonly string[]): string[] => [
    ...now.filter((item) => after.includes(item) || !before.includes(item)),
    ...after.filter((item) => !before.includes(item) && !now.includes(item)),
  ];
  const typed = { ...stored.typed };
  for (const [name, text] of Object.entries(sent.typed) as [keyof Draft['typed'], string][]) {
    const [before, after] = [linesOf(shown.typed[name] ?? ''), linesOf(text)];
    if (name === 'callbacks') typed[name] = merged(before, after, linesOf(typed[name] ?? '')).join('\n');
    else if (before.join('\n') !== after.join('\n')) typed[name] = text;
  }
  return { typed, scopes: merged(shown.scopes, sent.scopes, stored.scopes) };
}

/** The details to store, or else the draft with its faults. */
export function validateDraft(
  draft: Draft,
  selfService: SelfService,
  stored?: Consumer,
): { details: OwnDetails } | { rejected: Draft } {
  const { name = '', site, callbacks: text } = draft.typed;
  const callbacks = text === undefined ? undefined : linesOf(text);
  const { publicKey: pasted } = draft.typed;
  const publicKey = pasted === stored?.publicKey ? undefined : pasted?.trim();
  const given: ConsumerDetails = { name, site: site?.trim(), callbacks, scopes: draft.scopes, publicKey };
  try {
    return { details: selfService.check(given, stored) };
  } catch (error) {
    if (!(error instanceof InvalidConsumerError)) throw error;
    const callback = callbacks?.find((one) => selfService.isInvalidCallback(one, stored))?.slice(0, 100);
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
    // A rejected key is not shown again, because it may be a private key.
    const typed = error.fields.publicKey
      ? { ...draft.typed, publicKey: stored?.publicKey ?? '' }
      : draft.typed;
    return { rejected: { ...draft, typed, faults } };
  }
}
