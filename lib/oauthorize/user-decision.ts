// RFC 5849 section 2.2: after the dialog.
import type { Request, RequestHandler } from 'express';
import { forbidCaching } from '../http/answer';
import { pairsOf } from '../protocol/form';
import { fromCallback, type Done } from '../support/done';
import type { Eventually } from '../support/eventually';
import { aBoolean, aFunction, aString } from '../support/options';
import { isStringLike } from '../verify/credentials';
import { checkCallback, isRedirect, redirectToCallback } from '../express/callback-url';
import type { ConsumerSerializer } from './consumer-serializer';
import { isDenial, transactionIdIn } from '../express/dialog-fields';
import { middleware, propertyOf, type Handlers, type Extras } from '../express/middleware';
import {
  takeStep,
  splitArguments,
  takeParseStep,
  type CallbackStyle,
  type Parse,
  type ParseWithDone,
} from './arguments';
import { keepOpener } from '../express/pop-up';
import {
  TRANSACTION_RULES,
  UnknownTransaction,
  type OAuthTransaction,
  type TransactionOptions,
  withOAuth,
  type Transactions,
} from '../express/transaction/transactions';
import { AuthorizationError } from '../express/errors';

interface Decision<Consumer, User> {
  token: string;
  consumer: Consumer;
  user: User;
  /** What `parse` read, and `allow`. */
  decision: Extras & { allow: boolean };
  req: Request;
}

interface Options<Consumer, User> extends TransactionOptions {
  /** Default: `transaction_id`. */
  transactionField?: string | undefined;
  /** The name of the Deny button. Default: `cancel`. */
  cancelField?: string | undefined;
  /** With `false`, a denial goes to the next handler and not to the callback. */
  redirectOnCancel?: boolean | undefined;
  /** With `true`, the callback of a denial gets `oauth_token` too, by which a consumer knows its request. */
  tokenOnCancel?: boolean | undefined;
  /** With `false`, `req.oauth` is taken as earlier middleware left it. */
  loadTransaction?: boolean | undefined;
  /** Called on a denial, so that the app can revoke the request token. */
  deny?: ((call: Decision<Consumer, User>) => unknown) | undefined;
}

interface UserDecisionOptions<Consumer, User> extends Options<Consumer, User> {
  parse?: Parse | undefined;
  /** Records the approval, and returns the verifier. */
  issue: (call: Decision<Consumer, User>) => Eventually<string | { verifier: string } | undefined>;
}

type Issued = Done<[verifier: string]>;
type Issue<User> = (token: string, user: User, done: Issued) => unknown;
type IssueWithDecision<User> = (token: string, user: User, decision: Extras, done: Issued) => unknown;

export interface UserDecisionFactory<Consumer, User> {
  (optionsOrIssue: UserDecisionOptions<Consumer, User> | Issue<User>): Handlers;
  (parse: ParseWithDone, issue: IssueWithDecision<User>): Handlers;
  (optionsOrParse: Options<Consumer, User> | ParseWithDone, issue: Issue<User>): Handlers;
  (options: Options<Consumer, User>, parse: ParseWithDone, issue: IssueWithDecision<User>): Handlers;
}

const RULES = {
  ...TRANSACTION_RULES,
  transactionField: aString,
  cancelField: aString,
  redirectOnCancel: aBoolean,
  tokenOnCancel: aBoolean,
  loadTransaction: aBoolean,
  parse: aFunction,
  issue: aFunction,
  deny: aFunction,
};

const adaptIssue =
  (issue: CallbackStyle): UserDecisionOptions<unknown, unknown>['issue'] =>
  async ({ token, user, decision }) => {
    const [verifier] = await fromCallback<[string]>((done) =>
      issue.length === 4 ? issue(token, user, decision, done) : issue(token, user, done),
    );
    return verifier;
  };

/** `issue` may return `{ verifier }`. But an object such as an ObjectId is itself the verifier. */
function verifierIn(issued: string | { verifier: string } | undefined): string | undefined {
  const verifier: unknown =
    typeof issued === 'object' && !isStringLike(issued)
      ? (issued as { verifier: string } | null)?.verifier
      : issued;
  return verifier ? (verifier as { toString(): string }).toString() : undefined;
}

export function userDecision(
  serializer: ConsumerSerializer,
  transactions: Transactions,
  given: unknown[],
): Handlers {
  const [named, functions] = splitArguments('userDecision', given, RULES);
  const options = named as Partial<UserDecisionOptions<unknown, unknown>>;
  const issue = takeStep('userDecision', 'issue', options.issue, functions, adaptIssue);
  const parse = takeParseStep(options.parse, functions);
  const { cancelField, redirectOnCancel = true, deny } = options;
  transactions.share(options);

  const decide = middleware(async (req, res) => {
    keepOpener(res);
    if (!withOAuth(req).oauth?.authz) throw new UnknownTransaction();
    const oauth = withOAuth(req).oauth as OAuthTransaction;
    const { callbackURL, consumer, authz } = oauth;
    checkCallback(callbackURL);
    const isDenied = isDenial(req, cancelField);
    const parsed = await parse(req);
    const allow = parsed?.allow === undefined ? !isDenied : Boolean(parsed.allow);
    oauth.user = propertyOf(req, options.userProperty);
    oauth.res = { ...parsed, allow };
    forbidCaching(res);

    const call = { token: authz.token, consumer, user: oauth.user, decision: oauth.res, req };
    if (!allow) {
      await transactions.decide(req, options, oauth.transactionID, () => deny?.(call));
      if (!isRedirect(callbackURL) || !redirectOnCancel) return 'next';
      const token = options.tokenOnCancel ? authz.token : undefined;
      return redirectToCallback(
        res,
        callbackURL,
        pairsOf({ oauth_problem: 'user_refused', oauth_token: token }),
      );
    }
    const approve = async (): Promise<string | undefined> => verifierIn(await issue(call));
    if (!isRedirect(callbackURL)) {
      oauth.verifier = await transactions.issueOobVerifier(req, options, oauth, approve);
      return 'next';
    }
    const verifier = await transactions.decide(req, options, oauth.transactionID, approve);
    return redirectToCallback(
      res,
      callbackURL,
      pairsOf({ oauth_token: authz.token, oauth_verifier: verifier }),
    );
  });
  if (options.loadTransaction === false) return decide as Handlers;
  return [loadTransaction(serializer, transactions, options), decide] as Handlers;
}

/** Fills `req.oauth` from the transaction that the decision names. */
function loadTransaction(
  serializer: ConsumerSerializer,
  transactions: Transactions,
  options: TransactionOptions & { transactionField?: string | undefined },
): RequestHandler {
  return middleware(async (req, res) => {
    keepOpener(res);
    const id = transactionIdIn(req, options.transactionField);
    const { client, callbackURL, req: request, authz } = await transactions.find(req, options, id);
    const consumer = await serializer.deserialize(client);
    if (!consumer) {
      transactions.drop(req, options, id);
      throw new AuthorizationError('The consumer is no longer registered.', 'consumer_key_rejected');
    }
    withOAuth(req).oauth = {
      transactionID: id,
      consumer,
      client: consumer,
      callbackURL,
      req: request,
      authz,
    };
    return 'next' as const;
  });
}
