import { Router, urlencoded } from 'express';
import { signedRevocationEndpoint, type SignedRevocationOptions } from '../provider/endpoints/revoke-token';
import type { Provider } from '../provider/provider';
import { reuseTransactions } from '../express/transaction/transactions';
import { withMethod } from '../support/options';
import { revokeApp, showApps } from './apps/routes';
import { withOpenerKept, showDialog, showOutcome } from './dialog/routes';
import { developerRoutes } from './developer/routes';
import { handlersIn, strategyOptionsIn, type RouterOptions } from './options';
import { showProblem } from './problem';
import { signInGate, type Handler } from './signed-in';
import { Site } from './site';
import { markAsUnsent, withUnsentMark } from './unsent-form';
import { skippingDialog } from './dialog/skip';

/**
 * A provider's routes and pages: the token endpoints, revocation, the consent dialog and the user's list of apps.
 *
 * @example app.use('/oauth', createRouter(provider, { signedIn: [sessions, requireLogin] }));
 */
export function createRouter<User>(provider: Provider<User>, options: RouterOptions<User>): Router {
  if (!withMethod('userDecision').accepts(provider))
    throw new TypeError('createRouter takes what createProvider() returns, and then its options.');
  const strategyOptions = { ...provider.strategyOptions, ...strategyOptionsIn(options) };
  const { announceExpiry, beforeApproval, developers, lifetimes, skipDialog } = options;
  const router = Router();
  const site = new Site(provider, options);

  const requestToken = provider.requestToken({ ...strategyOptions, announceExpiry });
  const accessToken = provider.accessToken({ ...strategyOptions, announceExpiry });
  router.route('/request_token').get(requestToken).post(requestToken);
  router.route('/access_token').get(accessToken).post(accessToken);
  router.post('/revoke', signedRevocationEndpoint(site.context, strategyOptions as SignedRevocationOptions));

  const signedIn = handlersIn(options.signedIn);
  const withForm = [urlencoded({ extended: false }), markAsUnsent, ...signedIn];
  function addPage(method: 'get' | 'post', path: string, guards: Handler[], ...page: Handler[]): void {
    const { check, admit } = signInGate(guards);
    router[method](path, check);
    router[method](path, admit, page, showProblem(site));
  }

  const skipping = skipDialog ? [skippingDialog(site, skipDialog)] : [];
  const authorization = [...skipping, reuseTransactions, provider.userAuthorization()];
  const decision = provider.userDecision({ scopeCheckboxes: true, lifetimes, beforeApproval });
  addPage('get', '/authorize', withOpenerKept(signedIn), ...authorization, showDialog(site));
  addPage('post', '/authorize', withOpenerKept(withForm), ...decision, showOutcome(site));
  addPage('get', '/apps', signedIn, showApps(site));
  addPage('post', '/apps/revoke', withForm, revokeApp(site));
  for (const [method, path, page] of developers === undefined ? [] : developerRoutes(site, developers))
    addPage(method, path, method === 'post' ? withForm : signedIn, page);
  // A sign-in page sends the browser back to where it wanted to go, which after a session's end is a form's action.
  router.get(
    '/apps/revoke',
    (req, res) => void site.redirect(res, 303, withUnsentMark(site.linkTo(req, 'apps'))),
  );
  return router;
}
