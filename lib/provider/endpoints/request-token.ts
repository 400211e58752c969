// RFC 5849 section 2.1.
import type { RequestHandler } from 'express';
import { malformed } from '../../protocol/problems';
import { middleware } from '../../server/middleware';
import { sendToken } from '../../server/token-endpoint';
import { chooseCallback } from '../consumers/callbacks';
import type { Context } from '../context';
import { issueRequestToken } from '../grants/request-tokens';
import { requestedScopes } from '../grants/scopes';
import { callOverTls, expiryAnnouncer, type TokenEndpointOptions } from './token-call';

export function requestTokenEndpoint(context: Context, options: TokenEndpointOptions): RequestHandler {
  const announcesExpiry = expiryAnnouncer('requestToken', options);
  return middleware(async (req, res) => {
    const call = callOverTls(req, context);
    const { consumer, info } = call;
    if (info.oauth.token) throw malformed('Ask for a request token without oauth_token.', 'oauth_token');
    const callback = chooseCallback(info.oauth.callbackURL, consumer.callbacks, context.blockedHosts);
    const scopes = requestedScopes(call, context);
    const issued = await issueRequestToken(context, consumer.key, callback, scopes);
    const params = announcesExpiry(call) ? { oauth_expires_in: context.requestTokenTtl } : {};
    return sendToken(res, { ...issued, params }, { oauth_callback_confirmed: 'true' });
  });
}
