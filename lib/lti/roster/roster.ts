// The members of a launch's course, from either of the two services that list them.
import { excerptOf, readText, withoutSecrets } from '../../client/answer';
import { webUrl, withFields, type SignedRequest } from '../../client/sign';
import { aBoolean, aCount, checkOptions } from '../../support/options';
import { withTimeLimit } from '../../support/time-limit';
import type { Launch } from '../launch/launch';
import { checkListed, isOnReturnOrigin } from '../origins';
import { isCallable, nextUrl, pageIn } from './response';
import { CONTAINER_TYPE, readJsonPage } from './json-page';
import { checkCount, checkParts } from './size-limits';
import { lacksNames, membersOf, withNamesFrom, type Member } from './members';
import { RosterPageError, type Entry } from './page';
import { readXmlPage } from './xml-page';
import { SERVICE_RULES, type ServiceMethod } from '../service-options';
import { signForLms } from '../sign-for-lms';

export interface RosterOptions {
  consumerKey: string;
  consumerSecret: string;
  /** Default: HMAC-SHA1. */
  signatureMethod?: ServiceMethod | undefined;
  /** Milliseconds for all pages together. Default: 120,000. */
  timeout?: number | undefined;
  /** Default: 1,000. */
  maxPages?: number | undefined;
  /** For all pages together. It also limits the members, to one for each 128 bytes. Default: 16 MiB. */
  maxBytes?: number | undefined;
  /** Where a roster may be read besides the origin of its launch's return URL, such as `https://lms.example`. */
  origins?: readonly string[] | undefined;
  /** Default: the global one. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
}

export interface Roster {
  /**
   * Returns every member, or rejects.
   * With `forLink`, Moodle adds an `outcome` if the launch's link is graded, and leaves out those whom the link's
   * access restrictions exclude. Canvas and Sakai ignore it.
   */
  list(launch: Launch, options?: { forLink?: boolean | undefined }): Promise<Member[]>;
}

/** The LMS did not give the whole roster. */
export class RosterError extends Error {
  override readonly name = 'RosterError';

  constructor(
    readonly status: number,
    /** In the LMS's own words, where it gave any. */
    readonly description: string,
    /** The page that failed, counted from 1. */
    readonly page: number,
  ) {
    super(
      `The LMS answered ${status} for page ${page} of the roster${description ? `: ${description}` : '.'}`,
    );
  }
}

const MAX_DESCRIPTION = 400;
/**
 * How much of a response is searched for secrets and quoted. It is enough to get past an error page's scripts, while
 * megabytes could overflow the stack.
 */
const MAX_QUOTED = 256 * 1024;

const RULES = { ...SERVICE_RULES, maxPages: aCount, maxBytes: aCount };

function serviceOf(
  launch: Launch | undefined,
  consumerKey: string,
  forLink = false,
): { url: URL; id?: string | undefined } {
  if (!launch?.roster)
    throw new TypeError('Give a launch with launch.roster. It is absent unless the LMS offers one.');
  if (launch.consumerKey !== consumerKey)
    throw new TypeError("This launch is another consumer's. Use that consumer's key and secret.");
  const { url, id } = launch.roster;
  if (!isCallable(url))
    throw new TypeError('launch.roster.url must be an http or https URL, with no user name and no stray %.');
  // The older service's id stands for the link already.
  if (!forLink || id) return { url: webUrl(url), id };
  if (!launch.link.id) throw new TypeError('forLink needs launch.link.id, which this launch lacks.');
  return { url: webUrl(withFields(url, { rlid: launch.link.id })) };
}

function signedRequest(url: URL, id: string | undefined, options: RosterOptions): SignedRequest {
  const { consumerKey, consumerSecret, signatureMethod = 'HMAC-SHA1' } = options;
  const consumer = { consumerKey, consumerSecret, signatureMethod };
  // Moodle answers 401 to a GET without the hash of its empty body.
  if (!id)
    return signForLms({ url, headers: { accept: CONTAINER_TYPE } }, { ...consumer, bodyHash: 'method' });
  const form = { lti_message_type: 'basic-lis-readmembershipsforcontext', lti_version: 'LTI-1p0', id };
  return signForLms(
    { method: 'POST', url, body: new URLSearchParams(form) },
    { ...consumer, placement: 'body' },
  );
}

/**
 * Lists the members of courses in the LMS that has these credentials.
 *
 * @example const members = await createRoster({ consumerKey, consumerSecret }).list(launch);
 */
export function createRoster(options: RosterOptions): Roster {
  checkOptions('createRoster', options, RULES, { required: ['consumerKey', 'consumerSecret'] });
  const {
    consumerKey,
    consumerSecret,
    timeout = 120_000,
    maxPages = 1000,
    maxBytes = 16 * 2 ** 20,
  } = options;

  async function readPages(
    launch: Launch,
    first: URL,
    id: string | undefined,
    signal: AbortSignal,
  ): Promise<Entry[]> {
    const read = id ? readXmlPage : (text: string) => readJsonPage(text, launch.context.id);
    const pages: Entry[][] = [];
    const asked = new Set<string>();
    let bytesLeft = maxBytes;
    let members = 0;
    let url = first;
    for (;;) {
      signal.throwIfAborted();
      asked.add(url.href);
      const { method, headers, body, signature } = signedRequest(url, id, options);
      const masked = (text: string): string =>
        withoutSecrets(text.slice(0, MAX_QUOTED), [consumerSecret, signature]);
      const init: RequestInit = { method, headers, body, redirect: 'manual', signal };
      const response = await (options.fetch ?? fetch)(url.href, init);
      try {
        const answer = await readText(response, bytesLeft).catch(() => {
          throw new RosterPageError('It broke off before its end.');
        });
        if (!answer.isWhole)
          throw new RosterPageError(`The roster is larger than maxBytes, which is ${maxBytes}.`);
        bytesLeft -= answer.bytes.length;
        checkParts(answer.text, Boolean(id), maxBytes);
        const { entries, next } = pageIn(response, answer, read, masked);
        checkCount('members', (members += entries.length), maxBytes);
        pages.push(entries);
        if (next === undefined) return pages.flat();
        url = nextUrl(next, url);
        if (asked.has(url.href)) throw new RosterPageError('Its next page is one that was read already.');
        if (asked.size >= maxPages)
          throw new RosterPageError(`The roster has more pages than maxPages, which is ${maxPages}.`);
      } catch (error) {
        if (!(error instanceof RosterPageError)) throw error;
        throw new RosterError(response.status, excerptOf(masked(error.message), MAX_DESCRIPTION), asked.size);
      }
    }
  }

  return {
    async list(launch, choices = {}) {
      checkOptions('list', choices, { forLink: aBoolean });
      const { url, id } = serviceOf(launch, consumerKey, choices.forLink);
      if (!isOnReturnOrigin(url.href, launch)) checkListed(url.href, options.origins, 'createRoster');
      return withTimeLimit(timeout, async (signal) => {
        const entries = await readPages(launch, url, id, signal);
        if (id || choices.forLink || !lacksNames(entries, launch) || !launch.link.id)
          return membersOf(entries, launch);
        // If the teacher decides whether a tool gets names, Moodle sends them only for a link. If that call fails, the
        // list is still complete, without names.
        const named = await readPages(launch, serviceOf(launch, consumerKey, true).url, id, signal).catch(
          (error: unknown) => {
            if (error instanceof RosterError) return [];
            throw error;
          },
        );
        return membersOf(withNamesFrom(entries, named), launch);
      });
    },
  };
}
