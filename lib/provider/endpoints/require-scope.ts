import type { RequestHandler } from 'express';
import { sendReport } from '../../http/answer';
import { receive } from '../../http/adapters/receive';
import { findState } from '../../http/state';
import { Refusal } from '../../protocol/problems';
import { challengeFor } from '../../protocol/report';
import { propertyOf } from '../../express/middleware';
import { isScopeName, splitScopes } from '../grants/scopes';

interface Scoped {
  scopes?: unknown;
  /** The name that OAuth 2 strategies use. */
  scope?: unknown;
}

/**
 * Answers 403 unless `req.authInfo.scopes` holds every one of these.
 *
 * @example app.get('/api/photos', authenticate, requireScope('photos:read'), listPhotos);
 */
export function requireScope(...needed: [string, ...string[]]): RequestHandler {
  if (needed.length === 0 || !needed.every(isScopeName))
    throw new TypeError('requireScope takes one or more scope names.');
  return (req, res, next) => {
    // A ConsumerStrategy accepts request tokens and tokens that are up for renewal. Neither carries any scope.
    const info = findState(req)?.tokenCall ? undefined : (propertyOf(req, 'authInfo') as Scoped | undefined);
    const granted = splitScopes(info?.scopes ?? info?.scope);
    const missing = needed.filter((scope) => !granted.includes(scope));
    if (missing.length === 0) {
      next();
      return;
    }
    const refusal = new Refusal(
      'permission_denied',
      `This call needs the scope ${missing.join(' and ')}. Ask the user for it.`,
    );
    findState(req)?.lookedUp?.observer.refused(refusal, receive(req));
    sendReport(res, refusal, challengeFor(refusal, 'Users'));
  };
}
