// What the pages share: their words, their links, their headers, and who renders them.
import type { Request, Response } from 'express';
import { forbidCaching } from '../http/answer';
import type { UrlOptions } from '../http/public-url';
import { afterPrefix } from '../protocol/path-prefix';
import type { Context } from '../provider/context';
import { internalsOf } from '../provider/internals';
import type { Provider } from '../provider/provider';
import { keepOpener } from '../express/pop-up';
import { hashSource } from '../support/html';
import type { NonceStore } from '../verify/nonces/contract';
import { formScript } from './form-script';
import type { PageBase, Scope } from './models';
import { withEnglish, type Renderers, type RouterOptions } from './options';
import { policiesOfApp } from './policies';
import { logoSources } from './service';
import { STYLE } from './style';
import { TEMPLATES, type AllModels } from './templates';
import type { Texts } from './texts';
import { isUnsent } from './unsent-form';

const NAME_PROPERTIES = ['displayName', 'name', 'username', 'email'];

export class Site<User> {
  constructor(
    readonly provider: Provider<User>,
    readonly options: RouterOptions<User>,
  ) {}

  /** The path by which the browser reaches one of the router's routes. */
  linkTo(req: Request, route: string): string {
    const { baseUrl, proxyPrefix = '' } = this.options;
    const base = typeof baseUrl === 'function' ? baseUrl(req) : baseUrl;
    const path = `${req.baseUrl}/${route}`;
    // Two slashes at the start would name another host.
    return `${base ? new URL(base).pathname : ''}/${afterPrefix(path, proxyPrefix) ?? path}`.replace(
      /[/\\]+/g,
      '/',
    );
  }

  get context(): Context {
    return internalsOf(this.provider).context;
  }

  get nonces(): NonceStore {
    return this.options.nonceStore || this.provider.strategyOptions.nonceStore;
  }

  redirect(res: Response, status: number, url: string): 'answered' {
    setSecurityHeaders(res, ["default-src 'none'"]);
    res.redirect(status, url);
    return 'answered';
  }

  textsFor(req: Request): Texts {
    const { texts } = this.options;
    return withEnglish(typeof texts === 'function' ? texts(req) : texts);
  }

  describe(names: readonly string[], { scopeDescriptions }: Texts): Scope[] {
    const descriptions = new Map(Object.entries({ ...this.provider.scopes, ...scopeDescriptions }));
    return names.map((name) => ({ name, description: descriptions.get(name) || name }));
  }

  async show<Name extends keyof AllModels>(
    req: Request,
    res: Response,
    name: Name,
    content: (texts: Texts) => Omit<AllModels[Name], keyof PageBase>,
  ): Promise<'answered'> {
    this.context.pruneIfDue();
    const { pages, service } = this.options;
    const texts = this.textsFor(req);
    const renderers: Renderers<AllModels> = pages ?? {};
    const render = renderers[name];
    const page = {
      ...((render ? withoutMetadata(content(texts)) : content(texts)) as object),
      texts,
      isUnsent: isUnsent(req) || (req.method === 'POST' && res.statusCode === 400),
      formScript: formScript.html,
      ...(service && { service }),
      userName: this.nameOf(this.provider.userOf(req)),
    } as AllModels[Name];
    setSecurityHeaders(res, render ? policiesOfApp(res) : [this.ownPolicy(req)]);
    const html = render ? await render(page, req, res) : TEMPLATES[name](page);
    if (typeof html === 'string') res.type('html').send(html);
    return 'answered';
  }

  /**
   * The policy has no form-action, because browsers apply that to a form's redirects, and a callback may redirect
   * anywhere.
   */
  private ownPolicy(req: Request): string {
    const logo = this.options.service?.logo;
    const images = logo ? `; img-src ${logoSources(logo, req, this.options as UrlOptions)}` : '';
    return `default-src 'none'; style-src ${hashSource(STYLE)}; script-src ${formScript.source}${images}; base-uri 'none'`;
  }

  private nameOf(user: User): string | undefined {
    if (this.options.userName) return this.options.userName(user);
    const names = NAME_PROPERTIES.map((property) => (user as Record<string, unknown>)[property]);
    return names.find((name) => typeof name === 'string');
  }
}

/**
 * Metadata is removed for the app's templates, which may pass all of their data to the browser. Ours never show it.
 */
function withoutMetadata(data: unknown): unknown {
  if (Array.isArray(data)) return data.map(withoutMetadata);
  if (typeof data !== 'object' || data === null) return data;
  return Object.fromEntries(
    Object.entries(data).map(([name, value]) => [name, name === 'metadata' ? {} : withoutMetadata(value)]),
  );
}

function setSecurityHeaders(res: Response, policies: string[]): void {
  forbidCaching(res);
  res.set({
    'Content-Security-Policy': policies.map((policy) => `${policy && `${policy}; `}frame-ancestors 'none'`),
    'X-Frame-Options': 'DENY',
    'X-Content-Type-Options': 'nosniff',
    // The dialog's URL holds the request token.
    'Referrer-Policy': 'same-origin',
  });
  keepOpener(res);
}
