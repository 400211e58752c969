// The signed endpoints: the public middleware, with its steps filled in.
import type { RequestHandler } from 'express';
import { sendForm } from '../http/answer';
import { pairsOf } from '../protocol/form';
import { malformed, Refusal } from '../protocol/problems';
import { middleware, propertyOf } from '../server/middleware';
import type { Server } from '../server/server';
import type { IssuedToken } from '../server/token-endpoint';
import { aBoolean, checkOptions } from '../support/options';
import { exchange, issueDirectly, renew, type IssuedAccessToken } from './access-tokens';
import { chooseCallback } from './callbacks';
import type { Consumer } from './consumers';
import type { Context } from './context';
import type { GrantInfo } from './look-ups';
import type { XAuthOptions } from './options';
import { checkVerifier, issueRequestToken } from './request-tokens';
import { revoke } from './revocation';
import { requestedScopes } from './scopes';

export interface RequestTokenOptions {
  /** With `false`, the answer has no `oauth_expires_in`, on which Perl's Net::OAuth dies. */
  announceExpiry?: boolean | undefined;
}

export function requestTokenEndpoint<User>(
  context: Context,
  server: Server<Consumer, User, string>,
  options: RequestTokenOptions,
): RequestHandler {
  checkOptions('requestToken', options, { announceExpiry: aBoolean });
  const params = options.announceExpiry === false ? {} : { oauth_expires_in: context.requestTokenTtl };
  return server.requestToken({
    async issue(call) {
      const { consumer, callbackURL, info } = call;
      if (info.oauth.token) throw malformed('Ask for a request token without oauth_token.', 'oauth_token');
      const callback = chooseCallback(callbackURL, consumer.callbacks, context.blockedHosts);
      return {
        ...(await issueRequestToken(context, consumer.key, callback, requestedScopes(call, context))),
        params,
      };
    },
  });
}

export function accessTokenEndpoint<User>(
  context: Context,
  server: Server<Consumer, User, string>,
  xauth: XAuthOptions<User> | undefined,
  idOf: (user: User) => string,
): RequestHandler {
  const secondsUntil = (time: number | null) =>
    time === null ? undefined : Math.round((time - context.now()) / 1000);
  const answer = ({
    token,
    secret,
    sessionHandle,
    scopes,
    tokenExpiresAt,
    expiresAt,
  }: IssuedAccessToken): IssuedToken => ({
    token,
    secret,
    params: {
      oauth_session_handle: sessionHandle,
      oauth_expires_in: secondsUntil(tokenExpiresAt),
      oauth_authorization_expires_in: secondsUntil(expiresAt),
      scope: scopes.join(' ') || undefined,
    },
  });

  return server.accessToken({
    verify: ({ token, verifier }) => checkVerifier(context, token, verifier),
    issue: async ({ token }) => answer(await exchange(context, token)),
    renew: async ({ token, sessionHandle }) => answer(await renew(context, token, sessionHandle)),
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
        return answer(await issueDirectly(context, 'xauth', consumer.key, { userId: idOf(user), scopes }));
      }),
  });
}

export const revocationEndpoint = (context: Context): RequestHandler =>
  middleware(async (req, res) => {
    const id = (propertyOf(req, 'authInfo') as Partial<GrantInfo> | undefined)?.grantId;
    if (!id)
      throw new Error(
        "revokeToken() needs passport.authenticate() with the provider's TokenStrategy before it.",
      );
    await revoke(context, { id }, 'consumer');
    sendForm(res, pairsOf({ revoked: true }));
    return 'answered';
  });
