// RFC 5849 section 2.2: before the dialog.
import type { Request, RequestHandler } from 'express';
import { forbidCaching } from '../http/answer';
import { fromCallback, type Done } from '../support/done';
import { aCount, aFunction } from '../support/options';
import type { Found } from '../verify/lookups';
import { checkCallback } from '../express/callback-url';
import type { ConsumerSerializer } from './consumer-serializer';
import { AuthorizationError } from '../express/errors';
import { middleware, type Extras } from '../express/middleware';
import {
  takeStep,
  splitArguments,
  takeParseStep,
  type CallbackStyle,
  type Parse,
  type ParseWithDone,
} from './arguments';
import { keepOpener } from '../express/pop-up';
import { sessionOf } from '../express/transaction/session';
import {
  TRANSACTION_RULES,
  type OAuthTransaction,
  type TransactionOptions,
  withOAuth,
  type Transactions,
} from '../express/transaction/transactions';
import { tokenInLink } from '../express/dialog-fields';

interface Options extends TransactionOptions {
  /** The length of a transaction's id. It is never less than 24. */
  idLength?: number | undefined;
  /** Seconds for which the dialog can be answered. Default: 900. */
  transactionTtl?: number | undefined;
}

type Authz = OAuthTransaction['authz'];

interface PendingAuthorization<Consumer> {
  consumer: Consumer;
  callbackURL?: string | undefined;
  /** Becomes `req.oauth.req`. It is kept in the session, so it has to be JSON. */
  request?: Extras | undefined;
}

interface UserAuthorizationOptions<Consumer> extends Options {
  parse?: Parse | undefined;
  validate: (call: { token: string; authz: Authz; req: Request }) => Found<PendingAuthorization<Consumer>>;
}

type Answer<Consumer> = [consumer: Consumer | false | null, callbackURL: string, request: Extras];
type Validate<Consumer> = (token: string, done: Done<Answer<Consumer>>) => unknown;
type ValidateWithAuthz<Consumer> = (token: string, authz: Authz, done: Done<Answer<Consumer>>) => unknown;

export interface UserAuthorizationFactory<Consumer> {
  (optionsOrValidate: UserAuthorizationOptions<Consumer> | Validate<Consumer>): RequestHandler;
  (parse: ParseWithDone, validate: ValidateWithAuthz<Consumer>): RequestHandler;
  (optionsOrParse: Options | ParseWithDone, validate: Validate<Consumer>): RequestHandler;
  (options: Options, parse: ParseWithDone, validate: ValidateWithAuthz<Consumer>): RequestHandler;
}

const RULES = {
  ...TRANSACTION_RULES,
  idLength: aCount,
  transactionTtl: aCount,
  parse: aFunction,
  validate: aFunction,
};

const adaptValidate =
  (validate: CallbackStyle): UserAuthorizationOptions<unknown>['validate'] =>
  async ({ token, authz, req }) => {
    const [consumer, callbackURL, request] = await fromCallback<Answer<unknown>>((done) => {
      const validated: typeof done = (error, ...answer) => {
        // The callback is exposed even with an error, so that the indirect error handler can redirect to it. But
        // anybody can put a callback into the link, so after a failure that one is not trusted.
        const isRefused = (Boolean(error) || !answer[0]) && answer[1] === authz.callbackURL;
        expose(req, { consumer: answer[0], callbackURL: isRefused ? undefined : answer[1] });
        done(error, ...answer);
      };
      return validate.length === 3 ? validate(token, authz, validated) : validate(token, validated);
    });
    return { consumer, callbackURL, request };
  };

function expose(req: Request, { consumer, callbackURL }: PendingAuthorization<unknown>): void {
  Object.assign(withOAuth(req).oauth as object, { consumer, client: consumer, callbackURL });
}

export function userAuthorization(
  serializer: ConsumerSerializer,
  transactions: Transactions,
  given: unknown[],
): RequestHandler {
  const [named, functions] = splitArguments('userAuthorization', given, RULES);
  const options = named as Partial<UserAuthorizationOptions<unknown>>;
  const validate = takeStep('userAuthorization', 'validate', options.validate, functions, adaptValidate);
  const parse = takeParseStep(options.parse, functions);
  transactions.share(options);

  return middleware(async (req, res) => {
    keepOpener(res);
    sessionOf(req);
    const token = tokenInLink(req);
    const given = req.query.oauth_callback;
    transactions.forgetOobVerifiers(req, options, token);
    const oauth: Partial<OAuthTransaction> = (withOAuth(req).oauth = {});
    const authz = {
      ...(await parse(req)),
      token,
      callbackURL: typeof given === 'string' ? given : undefined,
    };
    oauth.authz = authz;

    const pending = await validate({ token, authz, req });
    if (!pending || !pending.consumer) {
      throw new AuthorizationError(
        'The request token is unknown, expired or already used.',
        'token_rejected',
      );
    }
    const { consumer, callbackURL, request } = pending;
    checkCallback(callbackURL);
    expose(req, pending);
    oauth.req = request ?? {};
    const content = { client: await serializer.serialize(consumer), callbackURL, req: request, authz };
    oauth.transactionID = await transactions.open(req, options, content, options.transactionTtl ?? 900);
    forbidCaching(res);
    return 'next' as const;
  });
}
