// The guards of the signed routes, and their errors. They need no Passport.
import type { ErrorRequestHandler, RequestHandler } from 'express';
import { Allowance } from '../explain/allowance';
import { receive } from '../http/adapters/receive';
import { stateOf } from '../http/state';
import { Refusal } from '../protocol/problems';
import { challengeFor } from '../protocol/report';
import { isForClient, middleware } from '../server/middleware';
import { admitConsumer, admitUser } from '../verify/admission';
import { namingItsConsumer, resourceEndpoint, tokenEndpoint, type Endpoint } from '../verify/endpoint';
import type { Lookups } from '../verify/lookups';
import { verifyAndReport } from '../verify/pipeline';
import { verifySettings, type VerifyOptions } from '../verify/settings';

function guard(endpoint: Endpoint, options: VerifyOptions): RequestHandler {
  const settings = verifySettings(options, { endpoint, allowance: new Allowance() });
  return middleware(async (req, res) => {
    const verified = await verifyAndReport(receive(req), settings).catch((error: unknown) => {
      if (error instanceof Refusal)
        res.set({ 'WWW-Authenticate': challengeFor(error, settings.realm), ...error.headers });
      throw error;
    });
    const admission = endpoint.issuesTokens ? admitConsumer(verified) : admitUser(verified);
    stateOf(req).tokenCall = endpoint.issuesTokens ? { ...admission, message: verified.message } : undefined;
    Object.assign(req, { user: admission.user, authInfo: admission.info });
    return 'next' as const;
  });
}

export function guardsFor(
  options: VerifyOptions & Lookups<unknown, unknown>,
): Record<'consumer' | 'token', RequestHandler> {
  const findRequestToken = namingItsConsumer('findRequestToken', options.findRequestToken);
  const findAccessToken = namingItsConsumer('findAccessToken', options.findAccessToken);
  return {
    consumer: guard(tokenEndpoint(options.findConsumer, findRequestToken, findAccessToken), options),
    token: guard(resourceEndpoint(options.findConsumer, findAccessToken), options),
  };
}

/** Any other error is the app's, and goes on to its handlers. */
export const answeringRefusals =
  (answer: ErrorRequestHandler): ErrorRequestHandler =>
  (error: unknown, req, res, next) => {
    if (isForClient(error)) void answer(error, req, res, next);
    else next(error);
  };
