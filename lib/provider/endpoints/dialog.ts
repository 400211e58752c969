// The consent dialog: the step before it is shown, and the user's decision. RFC 5849 section 2.2.
import type { Request, RequestHandler } from 'express';
import { forbidCaching } from '../../http/answer';
import { pairsOf } from '../../protocol/form';
import { Refusal } from '../../protocol/problems';
import { isRedirect, redirectToCallback } from '../../express/callback-url';
import { middleware, propertyOf } from '../../express/middleware';
import { keepOpener } from '../../express/pop-up';
import { formFields, isDenial, transactionIdIn, tokenInLink } from '../../express/dialog-fields';
import {
  AlreadyDecided,
  withOAuth,
  type OAuthTransaction,
  type Transactions,
} from '../../express/transaction/transactions';
import { aBoolean, aFunction, checkOptions, rule } from '../../support/options';
import { isFromSignedCall, SIGNED_CALL_ADVICE } from '../../verify/signed-call';
import { allowedCallback, callbackWithdrawn } from '../consumers/callbacks';
import { enabledConsumer } from '../consumers/changes';
import type { Consumer } from '../consumers/consumer';
import { actingAs, type Context } from '../context';
import { approve, deny, type Source } from '../grants/approval';
import { pendingIn, readRequestToken, requestExpired } from '../grants/request-tokens';
import { narrowedByLink, splitScopes } from '../grants/scopes';
import { A_LIFETIME } from '../../support/times';
import { tenantsFor } from '../tenants';
import { chosenLifetime, chosenTenant, tickedScopes } from './dialog-form';

export interface DecisionOptions {
  /**
   * Whether the dialog has a `scope` checkbox for each scope, so that a form with no `scope` grants none and not all.
   * Required if the provider has scopes.
   */
  scopeCheckboxes?: boolean | undefined;
  /** The values that `expires_in` may have: seconds, or null for no end. The first is the default. Default: any. */
  lifetimes?: readonly (number | null)[] | undefined;
  /** With `false`, a denial goes to the next handler and not to the callback. */
  redirectOnCancel?: boolean | undefined;
  /** May throw, to stop an approval, or return `{ metadata }` for the grant. */
  beforeApproval?:
    | ((call: { token: string; consumer: Consumer; tenantId: string | null; req: Request }) => unknown)
    | undefined;
}

export const LIFETIMES = rule(
  `a list of one or more, each null or ${A_LIFETIME.expected}`,
  (list) =>
    Array.isArray(list) && list.length > 0 && list.every((one) => one === null || A_LIFETIME.accepts(one)),
);

const RULES = {
  scopeCheckboxes: aBoolean,
  lifetimes: LIFETIMES,
  redirectOnCancel: aBoolean,
  beforeApproval: aFunction,
};

function refuseSignedCall(req: Request): void {
  if (isFromSignedCall(req)) throw new Refusal('permission_denied', SIGNED_CALL_ADVICE);
}

/**
 * A transaction belongs to the id that the grant will carry, so that only the user who saw the dialog can get the
 * grant.
 */
const ownerOptions = ({ idOf }: Context) => ({
  identifyUser: (req: Request) => (propertyOf(req, 'user') ? idOf(propertyOf(req, 'user')) : undefined),
});

export const authorizationEndpoint = (context: Context, transactions: Transactions): RequestHandler =>
  middleware(async (req, res) => {
    keepOpener(res);
    const token = tokenInLink(req);
    transactions.forgetOobVerifiers(req, {}, token);
    refuseSignedCall(req);
    const grant = await readRequestToken(context, token, 'pending');
    // Pruning comes after the read, so that a link which has just expired is reported as expired and not as unknown.
    context.pruneIfDue();
    const { consumer, callbackURL, scopes } = await pendingIn(context, grant);
    const userId = ownerOptions(context).identifyUser(req);
    const tenants = userId === undefined ? undefined : await tenantsFor(context, userId);
    const shown = {
      callbackURL,
      // A dialog that names the only tenant needs no field for it. The whole list may not fit into a cookie.
      req: {
        scopes: narrowedByLink(scopes, req),
        ...(tenants?.length === 1 && { tenantId: tenants[0]?.id }),
      },
      // A callback in the link is not signed, so it is never looked at. The expiry is kept, since the token is soon pruned.
      authz: { token, callbackURL: undefined, expiresAt: grant.expiresAt, grantId: grant.id },
    };
    const content = { ...shown, client: consumer.key };
    const transactionID = await transactions.open(
      req,
      ownerOptions(context),
      content,
      context.requestTokenTtl,
    );
    withOAuth(req).oauth = {
      ...shown,
      req: { ...shown.req, ...(tenants && { tenants }) },
      transactionID,
      consumer,
      client: consumer,
    };
    forbidCaching(res);
    return 'next' as const;
  });

/**
 * Fills `req.oauth` from the transaction that the form names. The consumer may have changed since, so it is checked
 * again.
 */
async function loadDialog(
  context: Context,
  transactions: Transactions,
  req: Request,
): Promise<OAuthTransaction<Consumer>> {
  const transactionID = transactionIdIn(req);
  const {
    client,
    callbackURL,
    req: shown,
    authz,
  } = await transactions.find(req, ownerOptions(context), transactionID);
  const consumer = await enabledConsumer(context, client as string);
  // The callback is checked before it goes into `req.oauth`, because an error handler may redirect to it.
  if (!allowedCallback(callbackURL ?? '', consumer.callbacks, context.blockedHosts))
    throw callbackWithdrawn();
  const scopes = splitScopes(shown?.scopes);
  const oauth = { transactionID, consumer, client: consumer, callbackURL, req: { ...shown, scopes }, authz };
  withOAuth(req).oauth = oauth;
  return oauth;
}

export function decisionEndpoint(
  context: Context,
  transactions: Transactions,
  options: DecisionOptions,
): RequestHandler {
  checkOptions('userDecision', options, RULES);
  if (options.scopeCheckboxes === undefined && Object.keys(context.scopes).length > 0) {
    throw new TypeError(
      'userDecision needs scopeCheckboxes, because the provider has scopes. Give true if the dialog has a checkbox ' +
        'for each scope, or false if it has none and Allow grants all that were asked for.',
    );
  }
  const { scopeCheckboxes = false, lifetimes, redirectOnCancel = true, beforeApproval } = options;
  const owner = ownerOptions(context);

  return middleware(async (req, res) => {
    keepOpener(res);
    const oauth = await loadDialog(context, transactions, req);
    const { transactionID, callbackURL, authz } = oauth;
    const { token } = authz;
    refuseSignedCall(req);
    const user = propertyOf(req, 'user');
    if (!user) throw new Refusal('permission_denied', 'Sign in before deciding.');
    if (Number(authz.expiresAt) <= context.now()) throw requestExpired();

    // The grant never has more scopes than this dialog showed, even if the consumer has gained some since.
    const shown = oauth.req.scopes;
    const ticked = tickedScopes(formFields(req)) ?? (scopeCheckboxes ? [] : shown);
    const scopes = shown.filter((name) => ticked.includes(name));
    const choices = {
      scopes,
      expiresIn: chosenLifetime(formFields(req), lifetimes),
      ...(context.tenantsOf && { tenantId: chosenTenant(formFields(req), oauth.req.tenantId) }),
    };
    const allow = !isDenial(req);
    Object.assign(oauth, { user, res: { ...choices, allow } });
    forbidCaching(res);

    const userId = context.idOf(user);
    const acting = actingAs(context, { actor: userId });
    /** The same user may have decided in another tab, or with a first click that another process has served. */
    async function explain(error: unknown): Promise<never> {
      if (!(error instanceof Refusal) || typeof authz.grantId !== 'string') throw error;
      const [grant] = await context.store.grants.page({ id: authz.grantId, userId }, { after: '', limit: 1 });
      if (!grant || grant.stage === 'pending') throw error;
      throw new AlreadyDecided({ callbackURL, wasAllowed: grant.stage !== 'ended' }, error);
    }
    if (!allow) {
      await transactions.decide(req, owner, transactionID, () =>
        deny(acting, token, { userId, shown }).catch(explain),
      );
      if (!isRedirect(callbackURL) || !redirectOnCancel) return 'next';
      return redirectToCallback(
        res,
        callbackURL,
        pairsOf({ oauth_problem: 'user_refused', oauth_token: token }),
      );
    }
    const source: Source = {
      shown,
      beforeApproval: beforeApproval && ((approval) => beforeApproval({ ...approval, token, req })),
    };
    const issueVerifier = (): Promise<string> =>
      approve(acting, token, { userId, ...choices }, source).then(({ verifier }) => verifier, explain);
    if (!isRedirect(callbackURL)) {
      oauth.verifier = await transactions.issueOobVerifier(req, owner, oauth, issueVerifier);
      return 'next';
    }
    const verifier = await transactions.decide(req, owner, transactionID, issueVerifier);
    return redirectToCallback(res, callbackURL, pairsOf({ oauth_token: token, oauth_verifier: verifier }));
  });
}
