// RFC 5849 section 2.3, and the Session and xAuth extensions, which share its URL.
import type { RequestHandler } from 'express';
import { Refusal } from '../../protocol/problems';
import { tokenIn, verifierIn, wrongVerifier } from '../../server/access-token';
import { middleware } from '../../server/middleware';
import { sendToken } from '../../server/token-endpoint';
import { isXAuth, noXAuth, xAuthLogin } from '../../server/xauth';
import {
  exchange,
  issueDirectly,
  renew,
  type BeforeStoring,
  type IssuedAccessToken,
} from '../grants/access-tokens';
import type { Context } from '../context';
import { checkVerifier } from '../grants/request-tokens';
import { requestedScopes } from '../grants/scopes';
import { fieldsOfApp } from './token-answer';
import { callOverTls, expiryAnnouncer, type Call, type TokenEndpointOptions } from './token-call';

export function accessTokenEndpoint(context: Context, options: TokenEndpointOptions): RequestHandler {
  const announcesExpiry = expiryAnnouncer('accessToken', options);
  return middleware(async (req, res) => {
    const call = callOverTls(req, context);
    let fields = {};
    const issued = await (isXAuth(call) ? forPassword : forToken)(call, context, async (grant) => {
      fields = await fieldsOfApp(context, call.consumer, grant);
    });
    const secondsUntil = (time: number | null) =>
      time === null || !announcesExpiry(call) ? undefined : Math.round((time - context.now()) / 1000);
    const params = {
      ...fields,
      oauth_session_handle: issued.sessionHandle,
      oauth_expires_in: secondsUntil(issued.tokenExpiresAt),
      oauth_authorization_expires_in: secondsUntil(issued.expiresAt),
      scope: issued.scopes.join(' ') || undefined,
    };
    return sendToken(res, { ...issued, params });
  });
}

async function forToken(
  call: Call,
  context: Context,
  beforeStoring: BeforeStoring,
): Promise<IssuedAccessToken> {
  const token = tokenIn(call);
  const sessionHandle = call.parameters.get('oauth_session_handle');
  if (sessionHandle) return renew(context, token, sessionHandle, beforeStoring);
  if (!(await checkVerifier(context, token, verifierIn(call)))) throw wrongVerifier();
  return exchange(context, token, beforeStoring);
}

async function forPassword(
  call: Call,
  context: Context,
  beforeStoring: BeforeStoring,
): Promise<IssuedAccessToken> {
  const { consumer, req } = call;
  const { xauth } = context;
  if (!xauth) throw noXAuth();
  const login = xAuthLogin(call);
  if (!xauth.consumers.includes(consumer.key))
    throw new Refusal('permission_denied', 'This consumer may not use xAuth.');
  const scopes = requestedScopes(call, context);
  const user = await xauth.checkPassword({ ...login, consumer, req });
  if (!user)
    throw new Refusal('permission_denied', 'The user name or the password is wrong.', { status: 401 });
  return issueDirectly(context, 'xauth', consumer.key, { userId: context.idOf(user), scopes }, beforeStoring);
}
