import type { Fields } from '../protocol/form';
import { A_WEB_URL, aBoolean, aCount, aFunction, checkOptions, rule } from '../support/options';
import { ProtocolError } from './errors';
import { headersOf, outgoing, type BodyOptions, type GivenHeaders, type SigningFetch } from './outgoing';
import { RenewingToken, type RenewalOptions } from './renewing';
import { checkConfidential, send, type TransportOptions } from './send';
import {
  checkCustomSigning,
  CONSUMER_RULES,
  CUSTOM_RULES,
  type CustomSigning,
  signingKey,
  withFields,
  type ConsumerOptions,
  type SignOptions,
} from './sign';
import { tokenCall as callEndpoint, type CallOptions, type TokenFields } from './token-call';
import {
  accessTokenIn,
  asAccessToken,
  checkType,
  tokenIn,
  verifierIn,
  type AccessToken,
  type IssuedGrant,
  type RequestToken,
} from './tokens';

export interface ClientOptions
  extends ConsumerOptions, CustomSigning, TransportOptions, Pick<BodyOptions, 'signMultipartFields'> {
  requestTokenUrl?: string | undefined;
  authorizeUrl?: string | undefined;
  accessTokenUrl?: string | undefined;
  /** How the token endpoints are called. Default: POST. */
  tokenMethod?: 'POST' | 'GET' | undefined;
  /** The provider speaks OAuth Core 1.0, so it confirms no callback and sends no verifier. */
  allowCore10?: boolean | undefined;
  /** Milliseconds for a token call. Default: 30,000. */
  timeout?: number | undefined;
}

/** The URL that the browser came back to, whole or from its path on; or the verifier that the user typed. */
type VerifierSource =
  | { callbackUrl: string | URL; verifier?: undefined }
  | { verifier?: string | undefined; callbackUrl?: undefined };

export interface Client {
  /** `callback` defaults to `oob`. */
  getRequestToken(options?: CallOptions & { callback?: string | undefined }): Promise<RequestToken>;
  authorizationUrl(token: RequestToken, params?: Fields): string;
  getAccessToken(token: RequestToken, options: CallOptions & VerifierSource): Promise<AccessToken>;
  xauth(options: CallOptions & { username: string; password: string }): Promise<AccessToken>;
  /** Renews by the Session extension. `withToken` does it by itself. */
  renew(token: AccessToken, options?: CallOptions): Promise<AccessToken>;
  /** Two-legged: signs with no token. */
  fetch: SigningFetch;
  /** A fetch that signs with this token and renews it. Keep one for each token, so that calls share a renewal. */
  withToken(token: AccessToken | IssuedGrant, options?: RenewalOptions): SigningFetch;
}

const RULES = {
  ...CONSUMER_RULES,
  ...CUSTOM_RULES,
  requestTokenUrl: A_WEB_URL,
  authorizeUrl: A_WEB_URL,
  accessTokenUrl: A_WEB_URL,
  tokenMethod: rule('POST or GET', (method) => method === 'POST' || method === 'GET'),
  allowCore10: aBoolean,
  timeout: aCount,
  fetch: aFunction,
  onSigned: aFunction,
  allowInsecurePlaintext: aBoolean,
  signMultipartFields: aBoolean,
  headers: rule(
    'without Content-Type and Content-Length, which belong to a single call',
    (headers) =>
      !Object.keys(headersOf(headers as GivenHeaders)).some((name) => /^content-(?:type|length)$/.test(name)),
  ),
};

/**
 * The consumer's side of OAuth 1.0a.
 *
 * @example const response = await createClient({ consumerKey, consumerSecret }).withToken(token)(url);
 */
export function createClient(options: ClientOptions): Client {
  checkOptions('createClient', options, RULES, { required: ['consumerKey'] });
  const consumer = consumerOptionsIn(options);
  const { allowCore10 = false, timeout = 30_000, now = () => Date.now() } = options;

  function urlOf(name: 'requestTokenUrl' | 'authorizeUrl' | 'accessTokenUrl'): string {
    const url = options[name];
    if (!url) throw new TypeError(`createClient needs ${name} for this call.`);
    return url;
  }

  const signing = (token?: RequestToken | AccessToken, oauth?: Fields): SignOptions => ({
    ...consumer,
    token: token?.token,
    tokenSecret: token?.secret,
    oauth,
  });

  const tokenCall = (
    url: string,
    signer: SignOptions,
    call: CallOptions,
    method = options.tokenMethod ?? 'POST',
  ): Promise<TokenFields> => callEndpoint({ ...call, method, url, timeout }, signer, options);

  async function renew(token: AccessToken, call: CallOptions = {}): Promise<AccessToken> {
    checkType(token, 'access');
    const { sessionHandle } = token;
    if (!sessionHandle) throw new TypeError('This token has no session handle, so it cannot be renewed.');
    const fields = await tokenCall(
      urlOf('accessTokenUrl'),
      signing(token, { oauth_session_handle: sessionHandle }),
      call,
    );
    return { sessionHandle, ...accessTokenIn(fields, now()) };
  }

  return {
    async getRequestToken({ callback = 'oob', ...call } = {}) {
      const fields = await tokenCall(
        urlOf('requestTokenUrl'),
        signing(undefined, { oauth_callback: callback }),
        call,
      );
      const token = tokenIn(fields);
      if (fields.oauth_callback_confirmed !== 'true' && !allowCore10) {
        throw new ProtocolError(
          'The provider did not send oauth_callback_confirmed=true. If it speaks OAuth Core 1.0, allow that.',
        );
      }
      return { type: 'request', ...token };
    },
    authorizationUrl(token, params) {
      checkType(token, 'request');
      return withFields(urlOf('authorizeUrl'), { ...params, oauth_token: token.token });
    },
    async getAccessToken(token, { callbackUrl, verifier: typed, ...call }) {
      checkType(token, 'request');
      const verifier = (callbackUrl === undefined ? typed : verifierIn(callbackUrl, token)) || undefined;
      if (!verifier && !allowCore10) throw new ProtocolError('There is no verifier.');
      return accessTokenIn(
        await tokenCall(urlOf('accessTokenUrl'), signing(token, { oauth_verifier: verifier }), call),
        now(),
      );
    },
    async xauth({ username, password, params, ...call }) {
      const url = urlOf('accessTokenUrl');
      checkConfidential(url, 'xAuth', options);
      const login = {
        ...params,
        x_auth_mode: 'client_auth',
        x_auth_username: username,
        x_auth_password: password,
      };
      return accessTokenIn(await tokenCall(url, signing(), { ...call, params: login }, 'POST'), now());
    },
    renew,
    fetch: async (input, init) => send(await outgoing(input, init, options), signing(), options),
    withToken(given, renewal = {}) {
      const token = asAccessToken(given, now());
      checkType(token, 'access');
      checkOptions('withToken', renewal, { renew: aFunction, onRenew: aFunction });
      const renewing = new RenewingToken(token, renewal, {
        send: (call, current) => send(call, signing(current), options),
        renewBySession: renew,
        now,
      });
      return async (input, init) => renewing.send(await outgoing(input, init, options));
    },
  };
}

/** Throws at start-up if the key is missing or unusable, and parses a private key only once. */
function consumerOptionsIn(options: ClientOptions): SignOptions {
  const consumer = Object.fromEntries(
    Object.entries(options).filter(([name]) => name in CONSUMER_RULES || name in CUSTOM_RULES),
  ) as SignOptions;
  checkCustomSigning(consumer);
  if (consumer.signer) return consumer;
  const key = signingKey(consumer);
  return typeof key === 'string' ? consumer : { ...consumer, privateKey: key };
}
