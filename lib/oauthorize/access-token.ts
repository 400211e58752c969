// RFC 5849 section 2.3, and the Session and xAuth extensions, which share its URL.
import type { RequestHandler } from 'express';
import { findState } from '../http/state';
import { malformed } from '../protocol/problems';
import { fromCallback, type Done } from '../support/done';
import type { Eventually } from '../support/eventually';
import { aBoolean, aFunction, definedIn } from '../support/options';
import { AuthorizationError } from '../express/errors';
import { middleware } from '../express/middleware';
import { takeStep, splitArguments, type CallbackStyle } from './arguments';
import {
  ENDPOINT_RULES,
  issuedByCallback,
  signedCall,
  type EndpointOptions,
  type Issued,
  type IssuedDone,
  type SignedCall,
  type TokenEndpointInfo,
} from './token-endpoint';
import { sendToken, tokenIn, verifierIn, wrongVerifier } from '../express/token-exchange';
import { isXAuth, noXAuth, xAuthLogin, type XAuthLogin } from '../express/xauth';

interface Options<Consumer> extends EndpointOptions {
  /** For an OAuth Core 1.0 provider, which is open to session fixation. */
  allowMissingVerifier?: boolean | undefined;
  /** Checks the handle and replaces the access token. Without it, renewals are refused. */
  renew?: ((call: SignedCall<Consumer> & { token: string; sessionHandle: string }) => Issued) | undefined;
  /** Checks the password and issues an access token. Without it, xAuth is refused. */
  xauth?: ((call: SignedCall<Consumer> & XAuthLogin) => Issued) | undefined;
}

/** `verifier` is empty only under `allowMissingVerifier`. */
type Exchange<Consumer> = SignedCall<Consumer> & { token: string; verifier: string };

interface AccessTokenOptions<Consumer> extends Options<Consumer> {
  verify: (call: Exchange<Consumer>) => Eventually<boolean>;
  issue: (call: Exchange<Consumer>) => Issued;
}

type Verified = Done<[ok: boolean]>;
type Verify = (token: string, verifier: string, done: Verified) => unknown;
type VerifyWithInfo = (token: string, verifier: string, info: TokenEndpointInfo, done: Verified) => unknown;
type Issue<Consumer> = (consumer: Consumer, token: string, done: IssuedDone) => unknown;
type IssueWithInfo<Consumer> = (
  consumer: Consumer,
  token: string,
  info: TokenEndpointInfo,
  done: IssuedDone,
) => unknown;

export interface AccessTokenFactory<Consumer> {
  (options: AccessTokenOptions<Consumer>): RequestHandler;
  (verify: VerifyWithInfo, issue: IssueWithInfo<Consumer>): RequestHandler;
  (verify: Verify | VerifyWithInfo, issue: Issue<Consumer> | IssueWithInfo<Consumer>): RequestHandler;
  (options: Options<Consumer>, verify: VerifyWithInfo, issue: IssueWithInfo<Consumer>): RequestHandler;
  (
    options: Options<Consumer>,
    verify: Verify | VerifyWithInfo,
    issue: Issue<Consumer> | IssueWithInfo<Consumer>,
  ): RequestHandler;
}

type Steps = AccessTokenOptions<unknown>;

const RULES = {
  ...ENDPOINT_RULES,
  allowMissingVerifier: aBoolean,
  verify: aFunction,
  issue: aFunction,
  renew: aFunction,
  xauth: aFunction,
};

const adaptVerify =
  (verify: CallbackStyle): Steps['verify'] =>
  async ({ token, info }) => {
    const { verifier } = info.oauth;
    const [ok] = await fromCallback<[boolean]>((done) =>
      verify.length === 3 ? verify(token, verifier, done) : verify(token, verifier, info, done),
    );
    return Boolean(ok);
  };

const adaptIssue =
  (issue: CallbackStyle): Steps['issue'] =>
  ({ consumer, token, info }) =>
    issuedByCallback((done) =>
      issue.length === 3 ? issue(consumer, token, done) : issue(consumer, token, info, done),
    );

export const accessTokenWith =
  (defaults: EndpointOptions): AccessTokenFactory<unknown> =>
  (...given: unknown[]) => {
    const [named, functions] = splitArguments('accessToken', given, RULES);
    const options = { ...defaults, ...definedIn(named) } as Partial<Steps>;
    const issue = takeStep('accessToken', 'issue', options.issue, functions, adaptIssue);
    const verify = takeStep('accessToken', 'verify', options.verify, functions, adaptVerify);
    const steps = { ...options, verify, issue };

    return middleware(async (req, res) => {
      const issued = await grant(signedCall(req, options), steps);
      if (!issued)
        throw new AuthorizationError('No access token is issued for these credentials.', 'token_rejected');
      return sendToken(res, issued);
    });
  };

export const accessToken = accessTokenWith({});

async function grant(call: SignedCall<unknown>, steps: Steps): Promise<Awaited<Issued>> {
  if (isXAuth(call.parameters, call.info.oauth)) {
    if (!steps.xauth) throw noXAuth();
    return steps.xauth({ ...call, ...xAuthLogin(call.parameters, findState(call.req)?.tokenCall?.message) });
  }
  const token = tokenIn(call.info.oauth);
  const sessionHandle = call.parameters.get('oauth_session_handle');
  if (sessionHandle) {
    if (!steps.renew) throw malformed('This provider does not renew tokens.', 'oauth_session_handle');
    return steps.renew({ ...call, token, sessionHandle });
  }

  const verifier = steps.allowMissingVerifier
    ? (call.info.oauth.verifier ?? '')
    : verifierIn(call.info.oauth);
  const exchange = { ...call, token, verifier };
  if (((await steps.verify(exchange)) as unknown) !== true) throw wrongVerifier();
  return steps.issue(exchange);
}
