// Limits the origins that a tool calls. Whoever can edit a launch URL can add a service's address that the LMS does not
// send.
import { A_WEB_URL } from '../support/options';

/** The parts of a launch that say where the LMS is. */
export interface ReturnUrls {
  returnUrl?: string | undefined;
  selection?: { returnUrl: string } | undefined;
}

export const originOf = (url: unknown): string | undefined =>
  A_WEB_URL.accepts(url) ? new URL(url as string).origin : undefined;

/**
 * Trusts only the return URL that the LMS always sends for this message type. The other could be added to the launch
 * URL.
 */
export const isOnReturnOrigin = (url: string, { selection, returnUrl }: ReturnUrls): boolean =>
  new URL(url).origin === originOf(selection ? selection.returnUrl : returnUrl);

/** Throws unless `origins` lists the service. Call it for a service that is not on the origin of the return URL. */
export function checkListed(
  url: string,
  origins: readonly string[] | undefined,
  owner: 'createOutcomes' | 'createRoster',
): void {
  const { origin } = new URL(url);
  if (origins?.includes(origin)) return;
  throw new TypeError(
    `The launch names a service on ${origin}, but has no return URL there. ` +
      `If that is the LMS, add it to ${owner}'s origins.`,
  );
}
