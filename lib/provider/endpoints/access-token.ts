// RFC 5849 section 2.3, and the Session and xAuth extensions, which share its URL.
import type { Response } from 'express';
import { Refusal } from '../../protocol/problems';
import { wrongVerifier, verifierIn, tokenIn, sendToken } from '../../express/token-exchange';
import { isXAuth, noXAuth, xAuthLogin } from '../../express/xauth';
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
import { tenantsFor } from '../tenants';
import { fieldsOfApp } from './token-answer';
import type { TokenCall } from './token-call';

export async function sendAccessToken(context: Context, call: TokenCall, res: Response): Promise<'answered'> {
  let fields = {};
  const issued = await (isXAuth(call.parameters, call.message.oauth) ? forPassword : forToken)(
    call,
    context,
    async (grant) => {
      fields = await fieldsOfApp(context, call.consumer, grant);
    },
  );
  const secondsUntil = (time: number | null) =>
    time === null || !call.announcesExpiry ? undefined : Math.round((time - context.now()) / 1000);
  const params = {
    ...fields,
    oauth_session_handle: issued.sessionHandle,
    oauth_expires_in: secondsUntil(issued.tokenExpiresAt),
    oauth_authorization_expires_in: secondsUntil(issued.expiresAt),
    scope: issued.scopes.join(' ') || undefined,
  };
  return sendToken(res, { ...issued, params });
}

async function forToken(
  call: TokenCall,
  context: Context,
  beforeStoring: BeforeStoring,
): Promise<IssuedAccessToken> {
  const token = tokenIn(call.message.oauth);
  const sessionHandle = call.parameters.get('oauth_session_handle');
  if (sessionHandle) return renew(context, token, sessionHandle, beforeStoring);
  if (!(await checkVerifier(context, token, verifierIn(call.message.oauth)))) throw wrongVerifier();
  return exchange(context, token, beforeStoring);
}

async function forPassword(
  call: TokenCall,
  context: Context,
  beforeStoring: BeforeStoring,
): Promise<IssuedAccessToken> {
  const { consumer, req } = call;
  const { xauth } = context;
  if (!xauth) throw noXAuth();
  const login = xAuthLogin(call.parameters, call.message);
  if (!xauth.consumers.includes(consumer.key))
    throw new Refusal('permission_denied', 'This consumer may not use xAuth.');
  const scopes = requestedScopes(call, context);
  const user = await xauth.checkPassword({ ...login, consumer, req });
  if (!user)
    throw new Refusal('permission_denied', 'The user name or the password is wrong.', { status: 401 });
  const userId = context.idOf(user);
  if (Number((await tenantsFor(context, userId))?.length) > 1)
    throw new Refusal('permission_denied', 'This user has to choose a workspace. Send them to the dialog.');
  return issueDirectly(context, 'xauth', consumer.key, { userId, scopes }, beforeStoring);
}
