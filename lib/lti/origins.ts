// Where a tool may call. Whoever can edit a launch URL can add the address of a service that the LMS does not send.
import { A_WEB_URL } from '../support/options';

/** The parts of a launch that say where the LMS is. */
export interface ReturnUrls {
  returnUrl?: string | undefined;
  selection?: { returnUrl: string } | undefined;
}

export const originOf = (url: unknown): string | undefined =>
  A_WEB_URL.accepts(url) ? new URL(url as string).origin : undefined;

/** Only the return URL that the LMS always sends for this kind of message counts, since the other can be added. */
export const isOnReturnOrigin = (url: string, { selection, returnUrl }: ReturnUrls): boolean =>
  new URL(url).origin === originOf(selection ? selection.returnUrl : returnUrl);

/** For a service that is not on the origin of the return URL. */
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
