// Fills the models of the developer's pages, for one request.
import type { Request, Response } from 'express';
import type { UrlOptions } from '../../http/public-url';
import type { Consumer } from '../../provider/consumers/consumer';
import type { SelfService } from '../../provider/consumers/self-service';
import type { IssuedAccessToken } from '../../provider/grants/access-tokens';
import { tenantAmong, tenantsFor } from '../../provider/tenants';
import type { Form } from '../models';
import { formTo, pageStateOf, takeFlash } from '../page-state';
import { publicOrigin } from '../service';
import type { Site } from '../site';
import { durationIn, type Texts } from '../texts';
import { asShown, draftOf, type Draft } from './details-form';
import { firstCallOf } from './first-call';
import type { ConsumerPage, DetailsForm, DeveloperProblemPage, FirstCall, OwnConsumer } from './models';
import { MAX_TOKENS, personalTokensOf } from './personal-tokens';

/** In seconds, with the default first. */
export const OVERLAPS = [86_400, 3600, 7 * 86_400, 0];

const STATUS = { badForm: 400, notAllowed: 403, notFound: 404 };

export interface ViewDependencies<User> {
  site: Site<User>;
  selfService: SelfService;
  hasTokens: boolean;
}

export class Views<User> {
  constructor(
    private readonly parts: ViewDependencies<User>,
    private readonly req: Request,
    private readonly res: Response,
  ) {}

  async list(draft?: Draft, isOverLimit = false): Promise<'answered'> {
    const { site, selfService } = this.parts;
    const { limit, needsApproval, scopes } = selfService;
    const state = pageStateOf(this.req, site);
    const consumers = await site.provider.consumers.list({ ownerId: state.userId });
    return site.show(this.req, this.res, 'developer', (texts) => ({
      consumers: consumers.map((consumer) => this.own(consumer)),
      form: this.detailsForm(this.form(this.link()), draft ?? { typed: {}, scopes }, texts),
      needsApproval,
      limit,
      isOverLimit,
      hasRemoved: takeFlash(state, 'hasRemoved') ?? false,
    }));
  }

  async consumer(consumer: Consumer, draft?: Draft, refused?: 'removal' | 'rotation'): Promise<'answered'> {
    const { site, selfService } = this.parts;
    const { key, scopes } = consumer;
    const stored = draftOf(consumer, selfService.scopes);
    const fixedScopes = scopes.filter((scope) => !selfService.scopes.includes(scope));
    const personalTokens = this.parts.hasTokens ? await this.tokensFor(key) : undefined;
    return site.show(this.req, this.res, 'consumer', (texts) => ({
      ...this.own(consumer),
      ...this.firstCall(consumer),
      form: this.detailsForm(
        this.form(this.link('consumer', key), { shown: asShown(stored) }),
        draft ?? stored,
        texts,
      ),
      needsApproval: selfService.needsApproval,
      fixedScopes: site.describe(fixedScopes, texts),
      oldSecretUntil: consumer.earlierSecrets[0]?.expiresAt ?? null,
      rotation: {
        ...this.form(this.link('rotate', key)),
        isRefused: refused === 'rotation',
        overlaps: OVERLAPS.map((seconds) => ({
          value: String(seconds),
          label: seconds === 0 ? texts.noOverlap : durationIn(texts.lang, seconds),
        })),
      },
      removal: { ...this.form(this.link('remove', key)), isUnconfirmed: refused === 'removal' },
      personalTokens,
      hasSaved: takeFlash(pageStateOf(this.req, site), 'hasSaved') ?? false,
      listUrl: this.link(),
    }));
  }

  /** The page is the direct answer to the form, so that the secret is kept nowhere in between. */
  secret({ consumer, secret }: { consumer: Consumer; secret: string }): Promise<'answered'> {
    return this.parts.site.show(this.req, this.res, 'secret', () => ({
      ...this.own(consumer),
      ...this.firstCall(consumer),
      secret,
      oldSecretUntil: consumer.earlierSecrets[0]?.expiresAt ?? null,
    }));
  }

  token(consumer: Consumer, { token, secret, sessionHandle }: IssuedAccessToken): Promise<'answered'> {
    return this.parts.site.show(this.req, this.res, 'token', () => ({
      ...this.own(consumer),
      token,
      secret,
      sessionHandle,
    }));
  }

  problem(reason: DeveloperProblemPage['reason']): Promise<'answered'> {
    const page = { reason, listUrl: this.link() };
    return this.parts.site.show(this.req, this.res.status(STATUS[reason]), 'developerProblem', () => page);
  }

  /** The key is in the query, because an imported one may hold a slash or be a dot, which a path would lose. */
  link(...[route, key]: [] | [route: string, key: string]): string {
    const list = this.parts.site.linkTo(this.req, 'developer');
    return route === undefined ? list : `${list}/${route}?${String(new URLSearchParams({ key: key ?? '' }))}`;
  }

  private own(consumer: Consumer): OwnConsumer {
    const { disabledReason = this.parts.selfService.needsApproval ? 'waiting' : 'operator' } = consumer;
    const whenDisabled = disabledReason === 'waiting' ? 'waiting' : 'disabled';
    return {
      consumer,
      status: consumer.disabled ? whenDisabled : 'enabled',
      url: this.link('consumer', consumer.key),
    };
  }

  private async tokensFor(consumerKey: string): Promise<ConsumerPage['personalTokens']> {
    const { site } = this.parts;
    const { userId } = pageStateOf(this.req, site);
    const grants = await personalTokensOf(site.context, { userId, consumerKey });
    const tenants = await tenantsFor(site.context, userId);
    return {
      form: this.form(this.link('token', consumerKey)),
      limit: MAX_TOKENS,
      tenants,
      tokens: grants.map((grant) => ({
        grant,
        name: grant.name ?? grant.id.slice(-6),
        tenant: grant.tenantId === null ? undefined : tenantAmong(tenants, grant.tenantId),
        form: this.form(this.link('revoke', consumerKey), { grant_id: grant.id }),
      })),
    };
  }

  private firstCall(consumer: Consumer): FirstCall {
    const { site } = this.parts;
    const { baseUrl, host, signatureMethods } = site.options;
    const base =
      publicOrigin(this.req, { baseUrl, host } as UrlOptions) + site.linkTo(this.req, '').slice(0, -1);
    return firstCallOf(consumer, base, signatureMethods);
  }

  private form(action: string, more?: Form['fields']): Form {
    return formTo(this.parts.site, this.req, action, more);
  }

  private detailsForm(form: Form, { typed, scopes, faults }: Draft, texts: Texts): DetailsForm {
    const offered = this.parts.site.describe(this.parts.selfService.scopes, texts);
    return {
      ...form,
      values: { name: '', site: '', callbacks: '', publicKey: '', ...typed },
      scopes: offered.map((scope) => ({ ...scope, isChecked: scopes.includes(scope.name) })),
      faults: faults?.(texts) ?? {},
    };
  }
}
