// Decides whether an HTTP answer is a whole page of the roster, and where the next one is.
import { excerptOf, garbledIdIn } from '../../client/answer';
import { webUrl } from '../../client/sign';
import { decodeBytes } from '../../protocol/encoding';
import { A_WEB_URL } from '../../support/options';
import { canParseUrl } from '../../support/url';
import { RosterPageError, type Entry, type Page } from './page';
import { hasMessageType } from '../sign-for-lms';

const MAX_URL = 4096;
/** Errors are logged, so a quoted response is cut off where personal data would begin. */
const MEMBER_DATA_START = /"(?:pageOf|members\w*|user_?id)"|<(?:\w+:)?member|$/i;

function errorTextOf(response: Response, text: string, masked: (text: string) => string): string {
  const words = excerptOf(masked(text.slice(0, text.search(MEMBER_DATA_START))));
  // Canvas refuses with no body, and an older Moodle gives its reason in the status line.
  if (!response.ok) return words || response.statusText;
  return words ? `It is no roster, or is cut off: ${words}` : 'It is no roster, or is cut off.';
}

function checkIds(entries: Entry[], bytes: Buffer): void {
  // Each check goes through all the bytes, so the ids are checked as one text.
  const id = entries
    .flatMap((entry) => [entry.id, entry.email, entry.sourcedId, entry.resultSourcedId])
    .join();
  if (garbledIdIn({ id }, bytes)) throw new RosterPageError("A member's id or email is not UTF-8.");
}

export function pageIn(
  response: Response,
  { text, bytes }: { text: string; bytes: Buffer },
  read: (text: string) => Page | undefined,
  masked: (text: string) => string,
): Page {
  const { status, headers } = response;
  if (status >= 300 && status < 400)
    throw new RosterPageError(
      `It redirects to ${headers.get('location')?.split(/[?#;]/)[0] ?? 'no address'}.`,
    );
  const page = read(text);
  if (!page || status !== 200) throw new RosterPageError(errorTextOf(response, text, masked));
  checkIds(page.entries, bytes);
  return { entries: page.entries, next: page.next ?? nextLinkIn(headers.get('link') ?? '') };
}

/** Reads the Link header (RFC 8288). Ignoring it would return a part of the roster as if it were complete. */
function nextLinkIn(header: string): string | undefined {
  for (const [, url, parameters = ''] of header.matchAll(/<([^<>]*)>([^<]*)/g)) {
    const [, quoted, bare] = /;\s*rel\s*=\s*(?:"([^"]*)"|([^\s;,]+))/i.exec(parameters) ?? [];
    if ((quoted ?? bare)?.toLowerCase().split(' ').includes('next')) return url;
  }
  return undefined;
}

/** Whether a request to it can be signed and sent. `fetch` would quote a password in its error. */
export function isCallable(url: string): boolean {
  if (!A_WEB_URL.accepts(url)) return false;
  const { username, password, search } = new URL(url);
  return !username && !password && decodeBytes(search) !== undefined;
}

export function nextUrl(next: string, current: URL): URL {
  const href = next.length <= MAX_URL && canParseUrl(next, current.href) ? new URL(next, current).href : '';
  if (!isCallable(href) || hasMessageType(new URL(href)))
    throw new RosterPageError('The address of its next page is no URL that can be called.');
  const url = webUrl(href);
  if (url.origin !== current.origin)
    throw new RosterPageError(`Its next page is on ${url.origin}, and not on ${current.origin}.`);
  return url;
}
