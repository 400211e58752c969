import type { RequestHandler, Response } from 'express';
import { sendForm } from '../../http/answer';
import { pairsOf } from '../../protocol/form';
import { middleware, propertyOf } from '../../express/middleware';
import { requiringConsumerKey, resourceEndpoint } from '../../verify/endpoint';
import type { Context } from '../context';
import type { GrantInfo } from '../lookups';
import { revoke } from '../grants/revocation';
import { signedEndpoint } from './signed-endpoint';
import type { VerifyDefaults } from './token-call';

async function revokeOwnGrant(context: Context, id: string, res: Response): Promise<'answered'> {
  await revoke(context, { id }, 'consumer');
  sendForm(res, pairsOf({ revoked: true }));
  return 'answered';
}

/** For a route on which the app's own TokenStrategy has verified the call. */
export const revocationEndpoint = (context: Context): RequestHandler =>
  middleware(async (req, res) => {
    const id = (propertyOf(req, 'authInfo') as Partial<GrantInfo> | undefined)?.grantId;
    if (!id)
      throw new Error(
        "revokeToken() needs passport.authenticate() with the provider's TokenStrategy before it, and without authInfo: false.",
      );
    return revokeOwnGrant(context, id, res);
  });

export type SignedRevocationOptions = Omit<VerifyDefaults, 'findRequestToken'>;

export const signedRevocationEndpoint = (
  context: Context,
  options: SignedRevocationOptions,
): RequestHandler =>
  signedEndpoint(
    context,
    resourceEndpoint(options.findConsumer, requiringConsumerKey('findAccessToken', options.findAccessToken)),
    options,
    ({ token }, _req, res) => revokeOwnGrant(context, (token?.info as GrantInfo).grantId, res),
  );
