// Passport signs in whomever a strategy admits. That session would outlive the token, and have none of its limits.
import type { Request } from 'express';
import { findRecord } from '../http/record';

type Done = (error?: unknown) => void;
type LogIn = (user: unknown, options?: { session?: boolean } | Done, done?: Done) => void;

interface PassportRequest {
  logIn?: LogIn;
  login?: LogIn;
  /** Passport makes a new session at the next sign-in, which drops the mark. */
  session?: { oauth1SignedCall?: boolean };
}

/** Makes `session: false` the default of this request's sign-in. A session that is asked for gets a mark. */
export function withholdSession(request: object): void {
  const req = request as PassportRequest;
  const { logIn } = req;
  if (!logIn) return;
  req.logIn = req.login = (user, given, last) => {
    const [options, done] = typeof given === 'function' ? [{}, given] : [given, last];
    const session = options?.session ?? false;
    logIn.call(req, user, { ...options, session }, (error) => {
      if (session && !error && req.session) req.session.oauth1SignedCall = true;
      done?.(error);
    });
  };
}

/** Such a user may not give or take access, or a token could approve another. */
export const isFromSignedCall = (req: Request): boolean =>
  Boolean(findRecord(req)?.isSignedCall ?? (req as PassportRequest).session?.oauth1SignedCall);

export const SIGNED_CALL_ADVICE =
  'This page is for a user who has signed in. A signed call, or a session that one has opened, cannot use it.';
