// An endpoint that verifies its own calls, and answers its refusals as a form. It needs no Passport.
import type { Request, RequestHandler, Response } from 'express';
import { receive } from '../../http/adapters/receive';
import { Refusal } from '../../protocol/problems';
import { errorHandlerWith } from '../../express/error-handler';
import { isForClient, middleware } from '../../express/middleware';
import type { Endpoint } from '../../verify/endpoint';
import { verifyAndReport } from '../../verify/outcome';
import { verifySettings, type VerifyOptions } from '../../verify/settings';
import type { Verified } from '../../verify/verified-request';
import { reportRefusal } from '../call-events';
import type { Context } from '../context';

export function signedEndpoint(
  { events, onError }: Context,
  endpoint: Endpoint,
  options: VerifyOptions,
  step: (verified: Verified, req: Request, res: Response) => Promise<'answered'>,
): RequestHandler {
  const settings = verifySettings(options, { endpoint });
  const answerRefusal = errorHandlerWith(onError, { realm: settings.realm });
  const handle = middleware(async (req, res) => {
    const incoming = receive(req);
    const verified = await verifyAndReport(incoming, settings, (accepted) => accepted).catch(
      (error: unknown) => {
        if (error instanceof Refusal) res.set(error.headers);
        throw error;
      },
    );
    return step(verified, req, res).catch((error: unknown) => {
      if (isForClient(error)) reportRefusal(events, error, incoming);
      throw error;
    });
  });
  return (req, res, next) =>
    handle(req, res, (error?: unknown) => {
      // Any other error is the app's, and goes on to its handlers.
      if (isForClient(error)) void answerRefusal(error, req, res, next);
      else next(error);
    });
}
