// The consent dialog: the public middleware, with its steps filled in.
import type { Request, RequestHandler } from 'express';
import { isFromSignedCall, SIGNED_CALL_ADVICE } from '../../verify/signed-call';
import { malformed, Refusal } from '../../protocol/problems';
import { decisionFields } from '../../server/transaction/load-transaction';
import { middleware, propertyOf } from '../../server/middleware';
import { createServer, type Server } from '../../server/server';
import type { OAuthTransaction } from '../../server/transaction/transactions';
import { aBoolean, aFunction, checkOptions, rule } from '../../support/options';
import { allowedCallback, callbackWithdrawn } from '../consumers/callbacks';
import type { Consumer } from '../consumers/consumer';
import { enabledConsumer } from '../consumers/changes';
import { actingAs, type Context } from '../context';
import { A_LIFETIME } from '../records/times';
import { noteDecision } from '../grants/decisions';
import {
  approve,
  deny,
  pendingIn,
  pendingRequest,
  readRequestToken,
  requestExpired,
  type Approval,
} from '../grants/request-tokens';
import { narrowedByLink, splitScopes } from '../grants/scopes';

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
  /** May throw, to stop an approval. */
  beforeApproval?: ((call: { token: string; consumer: Consumer; req: Request }) => unknown) | undefined;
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

type DialogServer = Server<Consumer, unknown, string>;

export function dialogServer(context: Context): DialogServer {
  const server: DialogServer = createServer();
  server.serializeClient((consumer, done) => {
    done(null, consumer.key);
  });
  server.deserializeClient(async (key, done) => {
    done(null, await enabledConsumer(context, key));
  });
  return server;
}

/** The id that the grant will carry, so that it goes to nobody but who saw the dialog. */
function signedInAs(req: Request, { idOf }: Context): string | undefined {
  const user = propertyOf(req, 'user');
  return user ? idOf(user) : undefined;
}

export const authorizationEndpoint = (context: Context, server: DialogServer): RequestHandler =>
  server.userAuthorization({
    identifyUser: (req) => signedInAs(req, context),
    transactionTtl: context.requestTokenTtl,
    // A callback in the dialog's own URL is not signed, so it is never looked at.
    async validate({ token, authz, req }) {
      refuseSignedCall(req);
      const grant = await readRequestToken(context, token, 'pending');
      const { consumer, callbackURL, scopes } = await pendingIn(context, grant);
      // An expired token is soon pruned, and could then not be told from an unknown one.
      authz.expiresAt = grant.expiresAt;
      return { consumer, callbackURL, request: { scopes: narrowedByLink(scopes, req) } };
    },
  });

export function decisionEndpoint(
  context: Context,
  server: DialogServer,
  options: DecisionOptions,
): RequestHandler[] {
  checkOptions('userDecision', options, RULES);
  if (options.scopeCheckboxes === undefined && Object.keys(context.scopes).length > 0) {
    throw new TypeError(
      'userDecision needs scopeCheckboxes, because the provider has scopes. Give true if the dialog has a checkbox ' +
        'for each scope, or false if it has none and Allow grants all that were asked for.',
    );
  }
  const { scopeCheckboxes = false, lifetimes, redirectOnCancel, beforeApproval } = options;
  const { idOf } = context;
  const [load, decide] = server.userDecision({
    identifyUser: (req) => signedInAs(req, context),
    redirectOnCancel,
    tokenOnCancel: true,
    parse(req) {
      refuseSignedCall(req);
      if (!propertyOf(req, 'user')) throw new Refusal('permission_denied', 'Sign in before deciding.');
      if (Number(req.oauth?.authz.expiresAt) <= context.now()) throw requestExpired();
      return { scopes: chosenScopes(req, scopeCheckboxes), expiresIn: chosenLifetime(req, lifetimes) };
    },
    async issue({ token, consumer, user, decision, req }) {
      await beforeApproval?.({ token, consumer, req });
      const { scopes, expiresIn } = decision as Partial<Approval>;
      await noteDecision(context, { userId: idOf(user), consumerKey: consumer.key }, shownScopes(req), {
        scopes,
        expiresIn,
      });
      return approve(actingAs(context, { actor: idOf(user) }), token, {
        userId: idOf(user),
        scopes,
        expiresIn,
      });
    },
    async deny({ token, consumer, user, req }) {
      // The browser is about to be sent to the callback, so that is judged again too.
      await pendingRequest(context, token);
      await noteDecision(context, { userId: idOf(user), consumerKey: consumer.key }, shownScopes(req));
      await deny(actingAs(context, { actor: idOf(user) }), token, idOf(user));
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

/** A form that leaves the lifetime out, or makes one up, must not get more than the app offers. */
function chosenLifetime(req: Request, lifetimes: DecisionOptions['lifetimes']): number | undefined {
  const offered = lifetimes?.map((seconds): unknown => String(seconds ?? ''));
  const chosen = decisionFields(req).expires_in ?? offered?.[0] ?? '';
  if (offered && !offered.includes(chosen))
    throw malformed('expires_in is none of the choices.', 'expires_in');
  if (chosen === '') return undefined;
  if (A_LIFETIME.accepts(Number(chosen))) return Number(chosen);
  throw malformed(`expires_in must be empty, or ${A_LIFETIME.expected}.`, 'expires_in');
}

const shownScopes = (req: Request): string[] => splitScopes(req.oauth?.req.scopes);

function chosenScopes(req: Request, scopeCheckboxes: boolean): string[] {
  // Never more than this dialog showed, whatever the consumer has gained since.
  const shown = shownScopes(req);
  // Parsers differ on scope[]: it keeps that name, or becomes a list, or an object if the list is long.
  const sent = Object.entries(decisionFields(req)).filter(([name]) => /^scope(?:\[|$)/.test(name));
  const values = sent.flatMap(([, value]): unknown[] =>
    typeof value === 'object' ? Object.values({ ...value }) : [value],
  );
  const ticked = scopeCheckboxes || sent.length > 0 ? splitScopes(values) : shown;
  return shown.filter((name) => ticked.includes(name));
}
