import { receive } from '../../http/adapters/receive';
import { queryOf } from '../../http/incoming';
import { malformed } from '../../protocol/problems';
import type { ConsumerRecord } from '../../stores/contracts';
import type { Context } from '../context';

type Consumer = Pick<ConsumerRecord, 'scopes'>;

export const isScopeName = (name: unknown): boolean =>
  typeof name === 'string' && /^[!-~]+$/.test(name) && !name.includes(',');

export const splitScopes = (given: unknown): string[] => [
  ...new Set(
    [given].flat().flatMap((text) => (typeof text === 'string' ? text.split(/[\s,]+/).filter(Boolean) : [])),
  ),
];

/** A scope that the consumer or the provider has since given up counts no more. */
export const stillAllowed = (scopes: readonly string[], consumer: Consumer, context: Context): string[] =>
  scopes.filter((scope) => consumer.scopes.includes(scope) && Object.hasOwn(context.scopes, scope));

/**
 * Returns the scopes that were asked for, or by default all of the consumer's. Throws for one that it may not have.
 */
export function checkScopes(
  asked: readonly string[] | undefined,
  consumer: Consumer,
  context: Context,
): string[] {
  const allowed = stillAllowed(consumer.scopes, consumer, context);
  if (asked?.some((scope) => !allowed.includes(scope))) {
    throw malformed(
      `A scope is unknown, or not this consumer's. It may ask for: ${allowed.join(' ') || 'none'}.`,
      'scope',
    );
  }
  return asked ? [...asked] : allowed;
}

export function requestedScopes(
  { parameters, req, consumer }: { parameters: URLSearchParams; req: object; consumer: Consumer },
  context: Context,
): string[] {
  // The header is not signed, so the parameter wins.
  const asked = splitScopes(
    parameters.has('scope') ? parameters.getAll('scope') : receive(req).headers['x-oauth-scope'],
  );
  return checkScopes(asked.length > 0 ? asked : undefined, consumer, context);
}

/** Some clients name scopes in the dialog's link. That is not signed, so it can only narrow what the token asked for. */
export function narrowedByLink(scopes: readonly string[], req: object): string[] {
  const named = splitScopes(new URLSearchParams(queryOf(receive(req))).getAll('scope'));
  return scopes.filter((scope) => named.length === 0 || named.includes(scope));
}
