import type { ErrorRequestHandler, Request, RequestHandler } from 'express';
import type { NonceStore } from '../verify/nonces/contract';
import { errorHandlerWith, type ErrorHandlerOptions } from '../express/error-handler';
import { propertyOf, type Handlers } from '../express/middleware';
import { Transactions } from '../express/transaction/transactions';
import { catchingErrors, warn } from '../support/warn';
import type { Lookups } from '../verify/lookups';
import { OBSERVER } from '../verify/observer';
import { createObserver, reportingLateRefusals, reportingRefusals } from './call-events';
import type { Consumer } from './consumers/consumer';
import { createConsumers, type Consumers } from './consumers/consumers';
import type { Context } from './context';
import { authorizationEndpoint, decisionEndpoint, type DecisionOptions } from './endpoints/dialog';
import { sendAccessToken } from './endpoints/access-token';
import { sendRequestToken } from './endpoints/request-token';
import { revocationEndpoint } from './endpoints/revoke-token';
import { tokenEndpointWith, type TokenEndpointOptions, type VerifyDefaults } from './endpoints/token-call';
import { Events, type Listener, type ProviderEvents } from './events';
import { createGrants, type Grants } from './grants/grants';
import { internalsProperty } from './internals';
import { createLookups, lookupRecorder } from './lookups';
import { checkProviderOptions, userIdReader, type ProviderOptions } from './options';
import { prune } from './tombstones';
import { useRecorder } from './usage/recorder';

export interface Provider<User = unknown> {
  /** For `TokenStrategy`, `TwoLeggedStrategy`, `LtiStrategy` and `verifyRequest`. */
  readonly strategyOptions: Omit<Lookups<Consumer, User>, 'findRequestToken'> & {
    nonceStore: NonceStore;
    now: () => number;
  };
  readonly scopes: Readonly<Record<string, string>>;
  readonly consumers: Consumers;
  readonly grants: Grants;
  /** It verifies its calls itself, as `accessToken` does. */
  requestToken(options?: TokenEndpointOptions): RequestHandler;
  userAuthorization(): RequestHandler;
  userDecision(options?: DecisionOptions): Handlers;
  accessToken(options?: TokenEndpointOptions): RequestHandler;
  /** Revokes the access token that the call is signed with. */
  revokeToken(): RequestHandler;
  errorHandler(options?: ErrorHandlerOptions | null): ErrorRequestHandler;
  /** Returns a function that stops the listening. */
  on<Name extends keyof ProviderEvents>(name: Name, listener: Listener<Name>): () => void;
  /** Removes what has expired. While requests come in, this happens once a minute by itself. */
  prune(): Promise<void>;
  /** Encrypts the store's secrets with its newest key, and returns how many records it changed. */
  reencrypt(): Promise<number>;
  /** `req.user`, with the type that `findUser` returns. Throws if there is none. */
  userOf(req: Request): User;
  /** The id under which a user's grants are stored. */
  userId(user: User): string;
}

const PRUNE_INTERVAL_MS = 60_000;

/**
 * A whole provider over a store: consumers, the life of tokens, scopes and revocation.
 *
 * @example const provider = createProvider({ store, findUser, scopes: { 'photos:read': 'See your photos' } });
 */
export function createProvider<User>(options: ProviderOptions<User>): Provider<User> {
  checkProviderOptions(options);
  const { store, now = () => Date.now(), onError = warn } = options;
  const events = new Events(onError);
  const context: Context = {
    pruneIfDue: atMostEvery(PRUNE_INTERVAL_MS, now, () => void prune(context).catch(onError)),
    store,
    events,
    secretUseWrites: new Set(),
    onError: catchingErrors(onError, warn),
    now: () => Math.floor(now()),
    scopes: Object.freeze({ ...options.scopes }),
    blockedHosts: options.blockedHosts ?? [],
    maxConsumersPerOwner: options.maxConsumersPerOwner,
    requestTokenTtl: options.requestTokenTtl ?? 900,
    accessTokenTtl: options.accessTokenTtl,
    allowInsecureHttp: options.allowInsecureHttp ?? false,
    xauth: options.xauth,
    tokenAnswer: options.tokenAnswer as Context['tokenAnswer'],
    findUser: options.findUser,
    tenantsOf: options.tenantsOf as Context['tenantsOf'],
    idOf: userIdReader(options as ProviderOptions<unknown>),
  };
  const observer = createObserver(events, useRecorder(context));
  const lookups = createLookups(context, lookupRecorder(observer)) as Lookups<Consumer, User>;
  const reporting = (handler: RequestHandler): RequestHandler => reportingRefusals(events, handler);

  const transactions = new Transactions();
  const findConsumer: typeof lookups.findConsumer = (key, call) => {
    context.pruneIfDue();
    return lookups.findConsumer(key, call);
  };
  const observed = { [OBSERVER]: observer };
  const strategyOptions: Provider<User>['strategyOptions'] = {
    ...observed,
    findAccessToken: lookups.findAccessToken,
    findConsumer: Object.assign(findConsumer, observed),
    nonceStore: options.nonceStore ?? store.nonces,
    now,
  };
  // Only the token endpoints know request tokens, so that none can pass a guard of the app's API.
  const defaults = { ...strategyOptions, findRequestToken: lookups.findRequestToken } as VerifyDefaults;

  return {
    ...internalsProperty(context),
    strategyOptions,
    scopes: context.scopes,
    consumers: createConsumers(context),
    grants: createGrants(context),
    requestToken: (given = {}) =>
      tokenEndpointWith(context, 'requestToken', defaults, given, sendRequestToken),
    userAuthorization: () => reporting(authorizationEndpoint(context, transactions)),
    userDecision: (given = {}) => [reporting(decisionEndpoint(context, transactions, given))] as Handlers,
    accessToken: (given = {}) => tokenEndpointWith(context, 'accessToken', defaults, given, sendAccessToken),
    revokeToken: () => revocationEndpoint(context),
    errorHandler: (given) => reportingLateRefusals(events, errorHandlerWith(onError, given)),
    on: (name, listener) => events.on(name, listener),
    prune: () => prune(context),
    reencrypt: () => store.reencrypt(),
    userOf(req) {
      const user = propertyOf(req, 'user');
      if (!user) throw new Error('The request has no user. Put a guard or your sign-in before this handler.');
      return user as User;
    },
    userId: context.idOf,
  };
}

/** Requests trigger the task, and no timer does, so that a provider has nothing to close. */
function atMostEvery(interval: number, now: () => number, task: () => void): () => void {
  let last = now();
  return () => {
    if (now() - last < interval) return;
    last = now();
    task();
  };
}
