import type { Request, RequestHandler, Response } from 'express';
import type { Consumer } from '../provider/consumers/consumer';
import { LIFETIMES, type DecisionOptions } from '../provider/endpoints/dialog';
import type { Eventually } from '../support/eventually';
import { aBoolean, aFunction, anything, aString, checkOptions, definedIn, rule } from '../support/options';
import { VERIFY_RULES, type VerifyOptions } from '../verify/settings';
import type { DeveloperModels } from './developer/models';
import type { DeveloperOptions } from './developer/options';
import type { Models } from './models';
import { checkService, type Service } from './service';
import { TEMPLATES } from './templates';
import { ENGLISH, type Texts } from './texts';

/** Each returns the page's HTML, or sends the response itself, as with `res.render()`, and returns nothing. */
export type Renderers<Pages> = {
  [Name in keyof Pages]?:
    ((page: Pages[Name], req: Request, res: Response) => Eventually<unknown>) | undefined;
};

type Middleware = RequestHandler | readonly Middleware[];

interface DialogRequest<User> {
  consumer: Consumer;
  user: User;
  tenantId: string | null;
  /** What the consumer asks for. */
  scopes: string[];
  /** Whether a live grant of this user to this consumer has all of them. */
  isGranted: boolean;
  req: Request;
}

export interface RouterOptions<User = unknown> extends VerifyOptions<Request> {
  /** Runs only before the browser's pages, and has to set `req.session` and `req.user`. */
  signedIn: Middleware;
  /** The user's choices of how long a grant lasts: seconds, or null for no end. The first is the default. */
  lifetimes?: readonly (number | null)[] | undefined;
  /** Returns `true` to approve a request with no dialog. It is asked only if the callback is on a remote site. */
  skipDialog?: ((request: DialogRequest<User>) => Eventually<boolean>) | undefined;
  /** May throw, to stop an approval in the dialog or a skipped one. The user is shown a `Refusal`'s advice. */
  beforeApproval?: DecisionOptions['beforeApproval'];
  /**
   * Is given the dialog's path, and returns the link to a sign-in that leads back there. The dialog shows it as "Not
   * you?".
   */
  switchAccount?: ((returnTo: string, req: Request) => string) | undefined;
  /** Turns on the pages under `/developer`, where users register consumers of their own. */
  developers?: DeveloperOptions<User> | undefined;
  /** Puts your name and logo on every page, with a link back to your site. */
  service?: Service | undefined;
  /** Replaces any of the English texts. A function can choose them for each request. */
  texts?: Partial<Texts> | ((req: Request) => Partial<Texts> | undefined) | undefined;
  /** The app's own version of any of the pages. */
  pages?: Renderers<Models & DeveloperModels> | undefined;
  /** Default: the user's `displayName`, `name`, `username` or `email`. */
  userName?: ((user: User) => string | undefined) | undefined;
  /** Whether token answers say when the token expires. Default: to all but Perl's LWP. */
  announceExpiry?: boolean | undefined;
}

export const handlersIn = (signedIn: Middleware): RequestHandler[] =>
  ([signedIn] as unknown[]).flat(Infinity) as RequestHandler[];

const OWN_RULES = {
  signedIn: rule('a middleware, or a list of them', (given) => {
    const handlers = handlersIn(given as Middleware);
    return handlers.length > 0 && handlers.every((handler) => aFunction.accepts(handler));
  }),
  lifetimes: LIFETIMES,
  skipDialog: aFunction,
  beforeApproval: aFunction,
  switchAccount: aFunction,
  developers: anything,
  service: anything,
  texts: anything,
  pages: anything,
  userName: aFunction,
  announceExpiry: aBoolean,
};

const PAGE_RULES = Object.fromEntries(Object.keys(TEMPLATES).map((name) => [name, aFunction]));

const TEXT_RULES = {
  ...Object.fromEntries(Object.keys(ENGLISH).map((name) => [name, aString])),
  lang: rule('a language tag, such as de or pt-BR', (tag) => typeof tag === 'string' && isLanguageTag(tag)),
  dir: rule('ltr or rtl', (dir) => dir === 'ltr' || dir === 'rtl'),
  scopeDescriptions: rule(
    'an object of strings',
    (given) =>
      typeof given === 'object' &&
      given !== null &&
      Object.values(given).every((one) => aString.accepts(one)),
  ),
};

function isLanguageTag(tag: string): boolean {
  try {
    return Intl.getCanonicalLocales(tag).length === 1;
  } catch {
    return false;
  }
}

export function withEnglish(given: Partial<Texts> = {}): Texts {
  checkOptions('texts', given, TEXT_RULES);
  return { ...ENGLISH, ...definedIn(given) };
}

/** Checks all options, and returns those that are for the strategies. */
export function strategyOptionsIn<User>(options: RouterOptions<User>): VerifyOptions<Request> {
  checkOptions('createRouter', options, { ...VERIFY_RULES, ...OWN_RULES }, { required: ['signedIn'] });
  checkOptions('pages', options.pages ?? {}, PAGE_RULES);
  if (options.service !== undefined) checkService(options.service);
  if (typeof options.texts !== 'function') withEnglish(options.texts);
  return Object.fromEntries(Object.entries(definedIn(options)).filter(([name]) => !(name in OWN_RULES)));
}
