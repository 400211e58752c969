// The types of endpoint that take signed calls. They differ mainly in which token they expect.
import type { Flow } from '../protocol/flows';
import { malformed, WrongStrategyRefusal } from '../protocol/problems';
import { andThen } from '../support/eventually';
import type { Found, Lookups, TokenContext } from './lookups';
import type { ProtocolParameters } from '../protocol/parameters';

/** A token as a callback-style lookup may return it, which can be without its consumer or its secret. */
export interface KnownToken {
  readonly secret: unknown;
  readonly consumerKey: string | undefined;
  readonly user?: unknown;
  readonly info?: object | undefined;
  readonly expiresAt?: number | null | undefined;
}

export type FindToken = (token: string, context: TokenContext<unknown>) => Found<KnownToken>;
type FindConsumer = Lookups<unknown, unknown>['findConsumer'];

export interface Endpoint {
  readonly defaultRealm: string;
  readonly findConsumer: FindConsumer;
  /**
   * Returns the lookup for the request's token, or undefined if it has none and needs none. Throws a refusal if the
   * token is missing or not allowed.
   */
  tokenLookup(oauth: ProtocolParameters): FindToken | undefined;
  readonly acceptsLti?: boolean;
  /** The flow that a consumer needs in order to call here with no token. */
  readonly flow?: Flow;
  /** Whether a person in a browser is the caller, who may be shown a page about a refusal. */
  readonly takesLaunches?: boolean;
  readonly issuesTokens?: boolean;
  /** An app's own token endpoints may serve a consumer that has no secret, since the user still has to approve. */
  readonly takesEmptySecret?: boolean;
}

export const resourceEndpoint = (findConsumer: FindConsumer, findAccessToken: FindToken): Endpoint => ({
  defaultRealm: 'Users',
  findConsumer,
  tokenLookup({ token }) {
    if (token === undefined) {
      throw new WrongStrategyRefusal('parameter_absent', 'Sign this call with an access token.', {
        details: { oauth_parameters_absent: 'oauth_token' },
      });
    }
    return findAccessToken;
  },
});

export const tokenEndpoint = (
  findConsumer: FindConsumer,
  findRequestToken: FindToken,
  findAccessToken?: FindToken,
): Endpoint => ({
  defaultRealm: 'Clients',
  findConsumer,
  issuesTokens: true,
  takesEmptySecret: true,
  tokenLookup({ token, sessionHandle }) {
    if (token === undefined) return undefined;
    return sessionHandle !== undefined && findAccessToken
      ? ignoringExpiry(findAccessToken)
      : findRequestToken;
  },
});

export const LEAVE_TOKEN_OUT =
  "To ask for a request token, leave oauth_token out, and sign with the consumer's secret alone.";

/** A call for a request token must have no token, so none is looked up. */
export const requestTokenEndpoint = (findConsumer: FindConsumer): Endpoint => ({
  defaultRealm: 'Clients',
  findConsumer,
  issuesTokens: true,
  tokenLookup({ token }) {
    if (token === undefined) return undefined;
    throw malformed(LEAVE_TOKEN_OUT, 'oauth_token');
  },
});

export const twoLeggedEndpoint = (findConsumer: FindConsumer): Endpoint => ({
  defaultRealm: 'Clients',
  findConsumer,
  acceptsLti: true,
  flow: 'two-legged',
  tokenLookup({ token }) {
    if (token === undefined) return undefined;
    throw new WrongStrategyRefusal(
      'token_rejected',
      'This call is signed by the consumer alone. Send no oauth_token.',
    );
  },
});

/** A renewal is signed with the old access token: Session extension, section 4. */
const ignoringExpiry =
  (find: FindToken): FindToken =>
  async (token, context) => {
    const found = await find(token, context);
    return found && { ...found, expiresAt: undefined };
  };

export const NO_REQUEST_TOKENS =
  'A provider has no findRequestToken, because provider.requestToken() and provider.accessToken() verify their calls ' +
  'themselves. Mount them with no strategy before them, and give them options such as baseUrl. ' +
  'To protect a route that consumers call with no token, use TwoLeggedStrategy.';

/** A lookup that is given as an option has to return the consumerKey of the token that it found. */
export const requiringConsumerKey =
  (name: string, find: FindToken): FindToken =>
  (token, context) =>
    andThen(find(token, context), (found) => {
      if (found && (typeof found.consumerKey !== 'string' || !found.consumerKey))
        throw new TypeError(`${name} must return the consumerKey that the token was issued to.`);
      return found && (name !== 'findAccessToken' || found.user) ? found : undefined;
    });
