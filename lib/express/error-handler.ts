import type { ErrorRequestHandler } from 'express';
import { sendReport } from '../http/answer';
import { findState } from '../http/state';
import { checkRealm } from '../protocol/header';
import { Refusal } from '../protocol/problems';
import { challengeFor, reportPairs, type Report } from '../protocol/report';
import { aFunction, anything, checkOptions, rule } from '../support/options';
import { catchingErrors, warn } from '../support/warn';
import { isDangerous, isRedirect, redirectToCallback } from './callback-url';
import { AuthorizationError } from './errors';
import { DEFAULT_REALM, isForClient } from './middleware';
import { AlreadyDecided, withOAuth } from './transaction/transactions';

export interface ErrorHandlerOptions {
  /** `direct` answers the caller with a form; `indirect` sends the browser to the callback. Default: `direct`. */
  mode?: 'direct' | 'indirect' | undefined;
  realm?: string | undefined;
  /** Called with the server's own errors, which the response hides. Default: the provider's, or a process warning. */
  onError?: ((error: unknown) => void) | undefined;
}

const RULES = {
  mode: rule('direct or indirect', (mode) => !mode || mode === 'direct' || mode === 'indirect'),
  realm: anything,
  onError: aFunction,
};

export const errorHandler = (given?: ErrorHandlerOptions | null): ErrorRequestHandler =>
  errorHandlerWith(warn, given);

export function errorHandlerWith(
  onError: (error: unknown) => void,
  given: ErrorHandlerOptions | null | undefined,
): ErrorRequestHandler {
  // Some apps pass a function here, which oauthorize treated as no options.
  const options = !given || typeof given === 'function' ? {} : given;
  checkOptions('errorHandler', options, RULES, { allowUnknown: true });
  const realm = checkRealm(options.realm || DEFAULT_REALM);
  const log = catchingErrors(options.onError ?? onError, warn);

  return (error: unknown, req, res, next) => {
    if (res.headersSent) {
      next(error);
      return;
    }
    const refusal = findState(req)?.failures?.behind(error);
    const report = refusal ?? reportOf(error, res.statusCode);
    // The first decision has gone to the callback, which must be visited only once.
    const callbackURL = error instanceof AlreadyDecided ? undefined : withOAuth(req).oauth?.callbackURL;
    const redirects = isRedirect(callbackURL) && !isDangerous(callbackURL) && !refusesCallback(report);
    if (options.mode === 'indirect' && !redirects) {
      next(error);
      return;
    }
    if (report.status >= 500 && !refusal && !isForClient(error)) log(error);
    if (options.mode === 'indirect' && redirects) {
      redirectToCallback(res, callbackURL, reportPairs(report));
      return;
    }
    // After a failure in Passport, the challenges of all its strategies are set already.
    const needsChallenge =
      !refusal && !res.hasHeader('WWW-Authenticate') && (report.status < 500 || report instanceof Refusal);
    sendReport(res, report, needsChallenge ? challengeFor(report, realm) : undefined);
  };
}

interface Thrown {
  status?: unknown;
  code?: unknown;
  message?: unknown;
}

const refusesCallback = ({ details }: Report): boolean =>
  details?.oauth_parameters_rejected === 'oauth_callback';

const isErrorStatus = (status: unknown): status is number =>
  Number.isInteger(status) && Number(status) >= 400 && Number(status) < 600;

function reportOf(error: unknown, statusSoFar: number): Report {
  if (error instanceof Refusal) return error;
  const { status, code, message } = error as Thrown;
  if (!isErrorStatus(status) || status >= 500) {
    // The message and code of a server error may reveal internals, so they are not sent.
    return {
      status: [status, statusSoFar].find(isErrorStatus) ?? 500,
      code: error instanceof AuthorizationError ? error.code : 'server_error',
    };
  }
  const fallback = status === 401 || status === 403 ? 'permission_denied' : 'parameter_rejected';
  return {
    status,
    code: typeof code === 'string' ? code : fallback,
    message: typeof message === 'string' ? message.slice(0, 500) : undefined,
  };
}
