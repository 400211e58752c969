// Reads what the user has chosen in the dialog's form.
import { malformed } from '../../protocol/problems';
import type { Extras } from '../../express/middleware';
import { splitScopes } from '../grants/scopes';
import { A_LIFETIME } from '../../support/times';

/** A form that leaves the lifetime out, or makes one up, must not get more than the app offers. */
export function chosenLifetime(
  fields: Extras,
  lifetimes: readonly (number | null)[] | undefined,
): number | undefined {
  const offered = lifetimes?.map((seconds): unknown => String(seconds ?? ''));
  const chosen = fields.expires_in ?? offered?.[0] ?? '';
  if (offered && !offered.includes(chosen))
    throw malformed('expires_in is none of the choices.', 'expires_in');
  if (chosen === '') return undefined;
  if (A_LIFETIME.accepts(Number(chosen))) return Number(chosen);
  throw malformed(`expires_in must be empty, or ${A_LIFETIME.expected}.`, 'expires_in');
}

/** Undefined if the form has no field for scopes. */
export function tickedScopes(fields: Extras): string[] | undefined {
  // Parsers differ on scope[]: it keeps that name, or becomes a list, or an object if the list is long.
  const sent = Object.entries(fields).filter(([name]) => /^scope(?:\[|$)/.test(name));
  const values = sent.flatMap(([, value]): unknown[] =>
    typeof value === 'object' ? Object.values({ ...value }) : [value],
  );
  return sent.length > 0 ? splitScopes(values) : undefined;
}

export function chosenTenant({ tenant }: Extras, named?: unknown): string | undefined {
  const chosen = tenant ?? named;
  if (chosen === undefined || typeof chosen === 'string') return chosen;
  throw malformed('Send tenant once.', 'tenant');
}
