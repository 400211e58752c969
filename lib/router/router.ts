import { Router, urlencoded, type RequestHandler } from 'express';
import { ConsumerStrategy } from '../../strategies/consumer-strategy';
import { TokenStrategy } from '../../strategies/token-strategy';
import type { Provider } from '../provider/provider';
import { propertyOf } from '../server/middleware';
import { withMethod } from '../support/options';
import { revokeApp, showApps } from './apps';
import { checkLifetime, showDialog, showOutcome, showProblem } from './consent';
import { handlersIn, strategyOptionsIn, type RouterOptions } from './options';
import { answeringRefusals, guardedBy } from './signed';
import { Site } from './site';

const needsUser: RequestHandler = (req, _res, next) => {
  if (propertyOf(req, 'user')) next();
  else
    next(new Error("createRouter's signedIn has to set req.user, or send the visitor to your sign-in page."));
};

/**
 * A provider's routes and pages: the token endpoints, revocation, the consent dialog and the user's list of apps.
 *
 * @example app.use('/oauth', createRouter(provider, { signedIn: [sessions, requireLogin] }));
 */
export function createRouter<User>(provider: Provider<User>, options: RouterOptions<User>): Router {
  if (!withMethod('userDecision').accepts(provider))
    throw new TypeError('createRouter takes what createProvider() gives, and then its options.');
  const strategyOptions = { ...provider.strategyOptions, ...strategyOptionsIn(options) };
  const { announceExpiry, lifetimes, realm } = options;
  const router = Router();

  const consumer = guardedBy(new ConsumerStrategy(strategyOptions));
  const token = guardedBy(new TokenStrategy(strategyOptions));
  const asForm = answeringRefusals(provider.errorHandler({ realm }));
  const requestToken = [consumer, provider.requestToken({ announceExpiry }), asForm];
  const accessToken = [consumer, provider.accessToken({ announceExpiry }), asForm];
  router.route('/request_token').get(requestToken).post(requestToken);
  router.route('/access_token').get(accessToken).post(accessToken);
  router.post('/revoke', token, provider.revokeToken(), asForm);

  // In routes of their own, so that their errors pass the pages' error handler by.
  const signedIn = handlersIn(options.signedIn);
  router.get(['/authorize', '/apps'], signedIn);
  router.post(['/authorize', '/apps/revoke'], urlencoded({ extended: false }), signedIn);

  const site = new Site(provider, options);
  const asPage = showProblem(site);
  const decision = provider.userDecision({ scopeCheckboxes: true });
  router.get('/authorize', needsUser, provider.userAuthorization(), showDialog(site), asPage);
  router.post('/authorize', needsUser, checkLifetime(lifetimes), decision, showOutcome(site), asPage);
  router.get('/apps', needsUser, showApps(site));
  router.post('/apps/revoke', needsUser, revokeApp(site), asPage);
  return router;
}
