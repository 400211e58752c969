// Whose pages these are: the `service` option, and what its logo needs of the pages' policy.
import type { Request } from 'express';
import { receive } from '../http/adapters/receive';
import { createUrlReader, type UrlOptions } from '../http/public-url';
import { normalAuthority } from '../protocol/authority';
import { isPlainText } from '../provider/consumers/details';
import { isForClient } from '../express/middleware';
import { A_WEB_URL, checkOptions, rule } from '../support/options';

export interface Service {
  name: string;
  /** Where the link back leads: a path from the site's root, or an http or https URL. */
  url?: string | undefined;
  /** An image, given in the same way. */
  logo?: string | undefined;
}

/** A policy has no way to write any other host, such as an IPv6 address. */
const POLICY_HOST = /^[a-z\d-]+(?:\.[a-z\d-]+)*$/;

const isPath = (link: string): boolean => /^\/(?!\/)/.test(link);
const parse = (link: string): URL => new URL(link, 'https://site.invalid');

function isLink(link: unknown): link is string {
  // Browsers drop some of these, and read a backslash as a slash.
  if (typeof link !== 'string' || /[\s\p{Cc}\\]/u.test(link)) return false;
  return (isPath(link) || A_WEB_URL.accepts(link)) && !parse(link).username && !parse(link).password;
}

const RULES = {
  name: rule('1 to 100 characters on one line', (name) => isPlainText(name, 100)),
  url: rule('a path such as /, or an http or https URL without a password', isLink),
  logo: rule(
    "a file's path such as /logo.svg, or its http or https URL on a plain host name",
    // In a policy, a path that ends in a slash allows all that is below it.
    (logo) => isLink(logo) && POLICY_HOST.test(parse(logo).hostname) && !parse(logo).pathname.endsWith('/'),
  ),
};

export function checkService(service: Service): void {
  checkOptions('service', service, RULES, { required: ['name'] });
}

/** Returns an empty string if the origin cannot be read from the request. */
export function publicOrigin(req: Request, options: UrlOptions): string {
  try {
    const { scheme, authority } = createUrlReader(options)(receive(req));
    return `${scheme}://${normalAuthority(scheme, authority)}`;
  } catch (error) {
    if (isForClient(error)) return '';
    throw error;
  }
}

const isWritable = (origin: string): boolean => POLICY_HOST.test(origin.replace(/^\w+:\/\/|:\d+$/g, ''));

/** The sources of an `img-src` that allows this one file. */
export function logoSources(logo: string, req: Request, { baseUrl, host }: UrlOptions): string {
  const { origin, pathname } = parse(logo);
  const path = pathname.replace(/[^\w/.~%-]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);
  if (!isPath(logo)) return origin + path;
  // A proxy may have replaced the Host header, and the pages may be on another host than the API.
  const origins = new Set([publicOrigin(req, { baseUrl, host }), publicOrigin(req, {})].filter(isWritable));
  return [...origins].map((own) => own + path).join(' ') || "'self'";
}
