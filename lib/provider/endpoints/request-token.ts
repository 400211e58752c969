// RFC 5849 section 2.1.
import type { Response } from 'express';
import { sendToken } from '../../express/token-exchange';
import { chooseCallback } from '../consumers/callbacks';
import type { Context } from '../context';
import { issueRequestToken } from '../grants/request-tokens';
import { requestedScopes } from '../grants/scopes';
import type { TokenCall } from './token-call';

export async function sendRequestToken(
  context: Context,
  call: TokenCall,
  res: Response,
): Promise<'answered'> {
  const { consumer, message } = call;
  const callback = chooseCallback(message.oauth.callback, consumer.callbacks, context.blockedHosts);
  const issued = await issueRequestToken(context, consumer.key, callback, requestedScopes(call, context));
  const params = call.announcesExpiry ? { oauth_expires_in: context.requestTokenTtl } : {};
  return sendToken(res, { ...issued, params }, { oauth_callback_confirmed: 'true' });
}
