// The pages on which a developer gets a key and looks after it.
import type { Request, RequestHandler, Response } from 'express';
import { malformed, Refusal } from '../../protocol/problems';
import { InvalidConsumerError, isPlainText } from '../../provider/consumers/details';
import type { Consumer } from '../../provider/consumers/consumer';
import { NotOwnConsumer, SelfService } from '../../provider/consumers/self-service';
import { chosenTenant } from '../../provider/endpoints/dialog-form';
import { formFields } from '../../express/dialog-fields';
import { middleware } from '../../express/middleware';
import { runFormOnce, checkOwnForm, pageStateOf } from '../page-state';
import type { Site } from '../site';
import { withUnsentMark } from '../unsent-form';
import { draftIn, draftOf, editsIn, validateDraft } from './details-form';
import { checkDevelopers, type DeveloperOptions } from './options';
import { TooManyTokens, withinTokenLimit } from './personal-tokens';
import { OVERLAPS, Views } from './views';

interface Visit<User> {
  req: Request;
  res: Response;
  ownerId: string;
  views: Views<User>;
}

type Step<User> = (visit: Visit<User>) => Promise<'answered'>;
type Route = [method: 'get' | 'post', path: string, handler: RequestHandler];

/** Returns undefined for an unexpected error, which goes on to the app's error handlers. */
function reasonFor(error: unknown): 'notFound' | 'badForm' | undefined {
  if (error instanceof NotOwnConsumer) return 'notFound';
  if (!(error instanceof Refusal) || error.status >= 500) return undefined;
  return error.code === 'consumer_key_rejected' ? 'notFound' : 'badForm';
}

export function developerRoutes<User>(site: Site<User>, options: DeveloperOptions<User>): Route[] {
  const { provider } = site;
  checkDevelopers(options, provider.scopes);
  const { allow, scopes = [], needsApproval = false, personalTokens: hasTokens = false } = options;
  const { context } = site;
  const selfService = new SelfService(context, [...new Set(scopes)], needsApproval);

  /** Every route has these guards. */
  const route = (method: Route[0], path: string, step: Step<User>): Route => [
    method,
    `/developer${path}`,
    middleware(async (req, res) => {
      const views = new Views({ site, selfService, hasTokens }, req, res);
      if (((await allow(provider.userOf(req), req)) as unknown) !== true) return views.problem('notAllowed');
      const state = pageStateOf(req, site);
      try {
        if (method === 'post') checkOwnForm(req, state);
        return await step({ req, res, ownerId: state.userId, views });
      } catch (error) {
        const reason = reasonFor(error);
        if (!reason) throw error;
        return views.problem(reason);
      }
    }),
  ];

  const consumerInQuery = ({ req, ownerId }: Visit<User>): Promise<Consumer> =>
    selfService.find(ownerId, req.query.key);

  const once = <Result>(
    { req, views }: Visit<User>,
    act: () => Promise<Result>,
    isSafeToRepeat = false,
  ): Promise<Result> =>
    runFormOnce(
      site,
      req,
      { next: (texts) => ({ url: views.link(), label: texts.toList }), isSafeToRepeat },
      act,
    );

  const register: Step<User> = async (visit) => {
    const { req, res, ownerId, views } = visit;
    const draft = draftIn(formFields(req));
    const checked = validateDraft(draft, selfService);
    if ('details' in checked) {
      try {
        return await views.secret(await once(visit, () => selfService.register(ownerId, checked.details)));
      } catch (error) {
        if (!(error instanceof InvalidConsumerError && error.fields.ownerId)) throw error;
      }
    }
    res.status(400);
    return 'rejected' in checked ? views.list(checked.rejected) : views.list(draft, true);
  };

  const update: Step<User> = async (visit) => {
    const { req, res, ownerId, views } = visit;
    const consumer = await consumerInQuery(visit);
    const draft = editsIn(formFields(req), draftOf(consumer, selfService.scopes));
    const checked = validateDraft(draft, selfService, consumer);
    if ('rejected' in checked) {
      res.status(400);
      return views.consumer(consumer, checked.rejected);
    }
    await once(visit, () => selfService.update(ownerId, consumer, checked.details), true);
    pageStateOf(req, site).hasSaved = true;
    return site.redirect(res, 303, views.link('consumer', consumer.key));
  };

  const rotate: Step<User> = async (visit) => {
    const consumer = await consumerInQuery(visit);
    const { key } = consumer;
    const chosen = formFields(visit.req).overlap;
    const overlap = OVERLAPS.find((seconds) => chosen === undefined || chosen === String(seconds));
    if (overlap === undefined) throw malformed('overlap is none of the choices.', 'overlap');
    try {
      const options = { overlap, actor: visit.ownerId };
      return await visit.views.secret(await once(visit, () => provider.consumers.rotateSecret(key, options)));
    } catch (error) {
      if (!(error instanceof InvalidConsumerError)) throw error;
      visit.res.status(400);
      return visit.views.consumer(consumer, undefined, 'rotation');
    }
  };

  const remove: Step<User> = async (visit) => {
    const { req, res, views } = visit;
    if (!formFields(req).confirm) {
      res.status(400);
      return views.consumer(await consumerInQuery(visit), undefined, 'removal');
    }
    await once(visit, async () =>
      provider.consumers.remove((await consumerInQuery(visit)).key, { actor: visit.ownerId }),
    );
    pageStateOf(req, site).hasRemoved = true;
    return site.redirect(res, 303, views.link());
  };

  const token: Step<User> = async (visit) => {
    const { req, res, ownerId: userId, views } = visit;
    const consumer = await consumerInQuery(visit);
    const { key: consumerKey } = consumer;
    const { token_name: typed = '' } = formFields(req);
    if (typeof typed !== 'string' || (typed.trim() && !isPlainText(typed, 100)))
      throw malformed('Send a name of up to 100 characters.', 'token_name');
    // It lasts as long as the dialog's default, so that it is no way around `lifetimes`.
    const approval = {
      userId,
      tenantId: chosenTenant(formFields(req)),
      name: typed.trim() || undefined,
      expiresIn: site.options.lifetimes?.[0] ?? undefined,
    };
    const issue = () => provider.grants.issue(consumerKey, approval, { actor: userId });
    try {
      if (!consumer.disabled)
        return await views.token(
          consumer,
          await once(visit, () => withinTokenLimit(context, { userId, consumerKey }, issue)),
        );
    } catch (error) {
      if (!(error instanceof TooManyTokens)) throw error;
    }
    res.status(400);
    return views.consumer(consumer);
  };

  const revoke: Step<User> = async (visit) => {
    const { req, res, ownerId: userId, views } = visit;
    const { key: consumerKey } = await consumerInQuery(visit);
    const id = formFields(req).grant_id;
    if (typeof id !== 'string') throw malformed('Send grant_id once.', 'grant_id');
    await once(
      visit,
      () => provider.grants.revoke({ id, userId, consumerKey }, { by: 'user', actor: userId }),
      true,
    );
    return site.redirect(res, 303, `${views.link('consumer', consumerKey)}#tokens`);
  };

  /** After a sign-in, the browser may GET a form's action. This redirects it to the page that has the form. */
  const backToPage: Step<User> = async (visit) =>
    site.redirect(
      visit.res,
      303,
      withUnsentMark(visit.views.link('consumer', (await consumerInQuery(visit)).key)),
    );

  return [
    route('get', '', ({ views }) => views.list()),
    route('post', '', register),
    route('get', '/consumer', async (visit) => visit.views.consumer(await consumerInQuery(visit))),
    route('post', '/consumer', update),
    ...Object.entries({ rotate, remove, ...(hasTokens && { token, revoke }) }).flatMap(([name, step]) => [
      route('post', `/${name}`, step),
      route('get', `/${name}`, backToPage),
    ]),
  ];
}
