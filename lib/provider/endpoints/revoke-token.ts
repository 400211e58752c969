import type { RequestHandler } from 'express';
import { sendForm } from '../../http/answer';
import { pairsOf } from '../../protocol/form';
import { middleware, propertyOf } from '../../server/middleware';
import type { Context } from '../context';
import type { GrantInfo } from '../lookups';
import { revoke } from '../grants/revocation';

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
