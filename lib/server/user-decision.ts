// RFC 5849 section 2.2: after the dialog.
import type { Request, RequestHandler } from 'express';
import { forbidCaching } from '../http/answer';
import { pairsOf } from '../protocol/form';
import { fromCallback, type Done } from '../support/callbacks';
import type { Eventually } from '../support/eventually';
import { aBoolean, aFunction, aString } from '../support/options';
import { checkCallback, isRedirect, redirectToCallback } from './callback-url';
import type { ConsumerSerializer } from './consumer-serializer';
import { decisionFields, loadTransaction } from './load-transaction';
import { middleware, propertyOf, splitArguments, takeStep, type Callback } from './middleware';
import { takeParseStep, type Extras, type Parse, type ParseCallback } from './parse-step';
import {
  TRANSACTION_RULES,
  unknownTransaction,
  type OAuthTransaction,
  type TransactionOptions,
  type TransactionRequest,
  type Transactions,
} from './transactions';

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
  /** With `false`, `req.oauth` is taken as earlier middleware left it. */
  loadTransaction?: boolean | undefined;
  /** Hears of a denial, so that it can end the request token. */
  deny?: ((call: Decision<Consumer, User>) => unknown) | undefined;
}

interface UserDecisionOptions<Consumer, User> extends Options<Consumer, User> {
  parse?: Parse | undefined;
  /** Records the approval, and gives the verifier. */
  issue: (call: Decision<Consumer, User>) => Eventually<string | { verifier: string } | undefined>;
}

type Issued = Done<[verifier: string]>;
type Issue<User> = (token: string, user: User, done: Issued) => unknown;
type IssueWithDecision<User> = (token: string, user: User, decision: Extras, done: Issued) => unknown;
type Handlers = RequestHandler | RequestHandler[];

export interface UserDecisionFactory<Consumer, User> {
  (optionsOrIssue: UserDecisionOptions<Consumer, User> | Issue<User>): Handlers;
  (parse: ParseCallback, issue: IssueWithDecision<User>): Handlers;
  (optionsOrParse: Options<Consumer, User> | ParseCallback, issue: Issue<User>): Handlers;
  (options: Options<Consumer, User>, parse: ParseCallback, issue: IssueWithDecision<User>): Handlers;
}

const RULES = {
  ...TRANSACTION_RULES,
  transactionField: aString,
  cancelField: aString,
  redirectOnCancel: aBoolean,
  loadTransaction: aBoolean,
  parse: aFunction,
  issue: aFunction,
  deny: aFunction,
};

const issueByCallback =
  (issue: Callback): UserDecisionOptions<unknown, unknown>['issue'] =>
  async ({ token, user, decision }) => {
    const [verifier] = await fromCallback<[string]>((done) =>
      issue.length === 4 ? issue(token, user, decision, done) : issue(token, user, done),
    );
    return verifier;
  };

export function userDecision(
  serializer: ConsumerSerializer,
  transactions: Transactions,
  given: unknown[],
): Handlers {
  const [named, callbacks] = splitArguments('userDecision', given, RULES);
  const options = named as Partial<UserDecisionOptions<unknown, unknown>>;
  const issue = takeStep('userDecision', 'issue', options.issue, callbacks, issueByCallback);
  const parse = takeParseStep(options.parse, callbacks);
  const { cancelField = 'cancel', redirectOnCancel = true, deny } = options;
  transactions.share(options);

  const decide = middleware(async (req: TransactionRequest, res) => {
    if (!req.oauth?.authz) throw unknownTransaction();
    const oauth = req.oauth as OAuthTransaction;
    const { callbackURL, consumer, authz } = oauth;
    checkCallback(callbackURL);
    // A button with a name and no value sends an empty string.
    const cancel = decisionFields(req)[cancelField];
    const parsed = await parse(req);
    const allow = parsed?.allow === undefined ? !cancel && cancel !== '' : Boolean(parsed.allow);
    oauth.user = propertyOf(req, options.userProperty);
    oauth.res = { ...parsed, allow };
    transactions.close(req, options, oauth.transactionID);
    forbidCaching(res);

    const call = { token: authz.token, consumer, user: oauth.user, decision: oauth.res, req };
    if (!allow) {
      await deny?.(call);
      if (!isRedirect(callbackURL) || !redirectOnCancel) return 'next';
      return redirectToCallback(res, callbackURL, pairsOf({ oauth_problem: 'user_refused' }));
    }
    const issued = (await issue(call)) || undefined;
    const verifier = typeof issued === 'object' ? issued.verifier : issued;
    if (isRedirect(callbackURL)) {
      return redirectToCallback(
        res,
        callbackURL,
        pairsOf({ oauth_token: authz.token, oauth_verifier: verifier }),
      );
    }
    oauth.verifier = verifier;
    return 'next';
  });
  return options.loadTransaction === false
    ? decide
    : [loadTransaction(serializer, transactions, options), decide];
}
