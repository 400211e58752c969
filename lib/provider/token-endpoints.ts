// The signed endpoints: the public middleware, with its steps filled in.
import type { Request, RequestHandler } from 'express';
import { sendForm } from '../http/answer';
import { receive } from '../http/door';
import { findState } from '../http/state';
import { pairsOf } from '../protocol/form';
import { malformed, Refusal } from '../protocol/problems';
import { middleware, propertyOf } from '../server/middleware';
import type { Server } from '../server/server';
import type { IssuedToken } from '../server/token-endpoint';
import { aBoolean, checkOptions } from '../support/options';
import { exchange, issueDirectly, renew, type IssuedAccessToken } from './access-tokens';
import { chooseCallback, isOwnMachine } from './callbacks';
import type { Consumer } from './consumers';
import type { Context } from './context';
import type { GrantInfo } from './look-ups';
import type { XAuthOptions } from './options';
import { checkVerifier, issueRequestToken } from './request-tokens';
import { revoke } from './revocation';
import { requestedScopes } from './scopes';

export interface TokenEndpointOptions {
  /** Whether the answer says when the token expires. Default: to all but Perl's LWP, since Net::OAuth dies of it. */
  announceExpiry?: boolean | undefined;
}

function expiryAnnouncer(owner: string, options: TokenEndpointOptions): (req: Request) => boolean {
  checkOptions(owner, options, { announceExpiry: aBoolean });
  return (req) =>
    options.announceExpiry ?? !/\blibwww-perl\b/i.test(receive(req).headers['user-agent'] ?? '');
}

/** Refuses before anything is used up. RFC 5849 sections 2.1 and 2.3 require TLS, since the answer holds a secret. */
export const onlyOverTls =
  (handler: RequestHandler): RequestHandler =>
  (req, res, next) => {
    const url = findState(req)?.tokenCall?.message.url;
    if (url?.scheme !== 'http' || url.secure || isOwnMachine(url.authority.hostname))
      return handler(req, res, next);
    next(
      malformed(
        'Tokens are not handed out over plain http. Use https. The server can set an https baseUrl, or allowInsecureHttp on createProvider.',
      ),
    );
    return undefined;
  };

export function requestTokenEndpoint<User>(
  context: Context,
  server: Server<Consumer, User, string>,
  options: TokenEndpointOptions,
): RequestHandler {
  const announcesExpiry = expiryAnnouncer('requestToken', options);
  return server.requestToken({
    async issue(call) {
      const { consumer, callbackURL, info } = call;
      if (info.oauth.token) throw malformed('Ask for a request token without oauth_token.', 'oauth_token');
      const callback = chooseCallback(callbackURL, consumer.callbacks, context.blockedHosts);
      return {
        ...(await issueRequestToken(context, consumer.key, callback, requestedScopes(call, context))),
        params: announcesExpiry(call.req) ? { oauth_expires_in: context.requestTokenTtl } : {},
      };
    },
  });
}

export function accessTokenEndpoint<User>(
  context: Context,
  server: Server<Consumer, User, string>,
  options: TokenEndpointOptions,
  xauth: XAuthOptions<User> | undefined,
  idOf: (user: User) => string,
): RequestHandler {
  const announcesExpiry = expiryAnnouncer('accessToken', options);
  const secondsUntil = (time: number | null, req: Request) =>
    time === null || !announcesExpiry(req) ? undefined : Math.round((time - context.now()) / 1000);
  const answer = (
    req: Request,
    { token, secret, sessionHandle, scopes, tokenExpiresAt, expiresAt }: IssuedAccessToken,
  ): IssuedToken => ({
    token,
    secret,
    params: {
      oauth_session_handle: sessionHandle,
      oauth_expires_in: secondsUntil(tokenExpiresAt, req),
      oauth_authorization_expires_in: secondsUntil(expiresAt, req),
      scope: scopes.join(' ') || undefined,
    },
  });

  return server.accessToken({
    verify: ({ token, verifier }) => checkVerifier(context, token, verifier),
    issue: async ({ token, req }) => answer(req, await exchange(context, token)),
    renew: async ({ token, sessionHandle, req }) => answer(req, await renew(context, token, sessionHandle)),
    xauth:
      xauth &&
      (async (call) => {
        const { username, password, consumer, req } = call;
        if (!xauth.consumers.includes(consumer.key))
          throw new Refusal('permission_denied', 'This consumer may not use xAuth.');
        const scopes = requestedScopes(call, context);
        const user = await xauth.checkPassword({ username, password, consumer, req });
        if (!user)
          throw new Refusal('permission_denied', 'The user name or the password is wrong.', { status: 401 });
        return answer(
          req,
          await issueDirectly(context, 'xauth', consumer.key, { userId: idOf(user), scopes }),
        );
      }),
  });
}

export const revocationEndpoint = (context: Context): RequestHandler =>
  middleware(async (req, res) => {
    const id = (propertyOf(req, 'authInfo') as Partial<GrantInfo> | undefined)?.grantId;
    if (!id)
      throw new Error(
        "revokeToken() needs passport.authenticate() with the provider's TokenStrategy before it, and without authInfo: false.",
      );
    await revoke(context, { id }, 'consumer');
    sendForm(res, pairsOf({ revoked: true }));
    return 'answered' as const;
  });
