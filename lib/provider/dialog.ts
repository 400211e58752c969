// The consent dialog: the public middleware, with its steps filled in.
import type { Request, RequestHandler } from 'express';
import { isFromSignedCall, SIGNED_CALL_ADVICE } from '../verify/signed-call';
import { malformed, Refusal } from '../protocol/problems';
import { decisionFields } from '../server/load-transaction';
import { middleware, propertyOf } from '../server/middleware';
import type { Server } from '../server/server';
import type { OAuthTransaction } from '../server/transactions';
import { aBoolean, aFunction, checkOptions } from '../support/options';
import { allowedCallback, callbackWithdrawn } from './callbacks';
import type { Consumer } from './consumers';
import type { Context } from './context';
import { A_LIFETIME } from './grants';
import { approve, deny, pendingRequest, type Approval } from './request-tokens';
import { splitScopes } from './scopes';

export interface DecisionOptions {
  /**
   * Whether the dialog has a `scope` checkbox for each scope, so that a form with no `scope` grants none and not all.
   * Required if the provider has scopes.
   */
  scopeCheckboxes?: boolean | undefined;
  /** With `false`, a denial goes to the next handler and not to the callback. */
  redirectOnCancel?: boolean | undefined;
  /** May throw, to stop an approval. */
  beforeApproval?: ((call: { token: string; consumer: Consumer; req: Request }) => unknown) | undefined;
}

const RULES = { scopeCheckboxes: aBoolean, redirectOnCancel: aBoolean, beforeApproval: aFunction };

function refuseSignedCall(req: Request): void {
  if (isFromSignedCall(req)) throw new Refusal('permission_denied', SIGNED_CALL_ADVICE);
}

/** The id that the grant will carry, so that it goes to nobody but who saw the dialog. */
const signedInAs =
  (idOf: (user: never) => string) =>
  (req: Request): string | undefined => {
    const user = propertyOf(req, 'user');
    return user ? idOf(user as never) : undefined;
  };

export const authorizationEndpoint = <User>(
  context: Context,
  server: Server<Consumer, User, string>,
  idOf: (user: User) => string,
): RequestHandler =>
  server.userAuthorization({
    identifyUser: signedInAs(idOf),
    transactionTtl: context.requestTokenTtl,
    // A callback in the dialog's own URL is not signed, so it is never looked at.
    async validate({ token, req }) {
      refuseSignedCall(req);
      const { consumer, callbackURL, scopes } = await pendingRequest(context, token);
      return { consumer, callbackURL, request: { scopes } };
    },
  });

export function decisionEndpoint<User>(
  context: Context,
  server: Server<Consumer, User, string>,
  idOf: (user: User) => string,
  options: DecisionOptions,
): RequestHandler[] {
  checkOptions('userDecision', options, RULES);
  if (options.scopeCheckboxes === undefined && Object.keys(context.scopes).length > 0) {
    throw new TypeError(
      'userDecision needs scopeCheckboxes, because the provider has scopes. Give true if the dialog has a checkbox ' +
        'for each scope, or false if it has none and Allow grants all that were asked for.',
    );
  }
  const { scopeCheckboxes = false, redirectOnCancel, beforeApproval } = options;
  const [load, decide] = server.userDecision({
    identifyUser: signedInAs(idOf),
    redirectOnCancel,
    parse(req) {
      refuseSignedCall(req);
      if (!propertyOf(req, 'user')) throw new Refusal('permission_denied', 'Sign in before deciding.');
      return readChoices(req, scopeCheckboxes);
    },
    async issue({ token, consumer, user, decision, req }) {
      await beforeApproval?.({ token, consumer, req });
      const { scopes, expiresIn } = decision as Partial<Approval>;
      return approve(context, token, { userId: idOf(user), scopes, expiresIn });
    },
    async deny({ token, user }) {
      // The browser is about to be sent to the callback, so that is judged again too.
      await pendingRequest(context, token);
      await deny(context, token, idOf(user));
    },
  }) as RequestHandler[] as [RequestHandler, RequestHandler];
  // Before anything else can fail, since an error handler may send the browser to the callback.
  const judgeCallback = middleware((req) => {
    const oauth = req.oauth as OAuthTransaction<Consumer>;
    const { callbackURL = '', consumer } = oauth;
    if (allowedCallback(callbackURL, consumer.callbacks, context.blockedHosts)) return 'next';
    oauth.callbackURL = undefined;
    throw callbackWithdrawn();
  });
  return [load, judgeCallback, decide];
}

function readChoices(req: Request, scopeCheckboxes: boolean): Omit<Approval, 'userId'> {
  const fields = decisionFields(req);
  const { expires_in: lifetime = '' } = fields;
  const expiresIn = lifetime === '' ? undefined : Number(lifetime);
  if (expiresIn !== undefined && !A_LIFETIME.accepts(expiresIn)) {
    throw malformed(`expires_in must be empty, or ${A_LIFETIME.expected}.`, 'expires_in');
  }
  // Never more than this dialog showed, whatever the consumer has gained since.
  const shown = splitScopes(req.oauth?.req.scopes);
  // Parsers differ on scope[]: it keeps that name, or becomes a list, or an object if the list is long.
  const sent = Object.entries(fields).filter(([name]) => /^scope(?:\[|$)/.test(name));
  const values = sent.flatMap(([, value]): unknown[] =>
    typeof value === 'object' ? Object.values({ ...value }) : [value],
  );
  const ticked = scopeCheckboxes || sent.length > 0 ? splitScopes(values) : shown;
  return { scopes: shown.filter((name) => ticked.includes(name)), expiresIn };
}
