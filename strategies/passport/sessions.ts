// By default, Passport opens a session for any user whom a strategy accepts. That session would outlive the token,
// and have none of its limits.
import type { MarkedSession } from '../../lib/verify/signed-call';

type Done = (error?: unknown) => void;
type LogIn = (user: unknown, options?: { session?: boolean } | Done, done?: Done) => void;

interface PassportRequest {
  logIn?: LogIn;
  login?: LogIn;
  session?: MarkedSession;
}

/** Makes `session: false` the default of this request's sign-in. A session that is asked for gets a mark. */
export function defaultToNoSession(request: object): void {
  const req = request as PassportRequest;
  const { logIn } = req;
  if (!logIn) return;
  req.logIn = req.login = (user, given, last) => {
    const options = typeof given === 'function' ? undefined : given;
    const done = typeof given === 'function' ? given : last;
    const session = options?.session ?? false;
    logIn.call(req, user, options?.session === session ? options : { ...options, session }, (error) => {
      if (session && !error && req.session) req.session.oauth1SignedCall = true;
      done?.(error);
    });
  };
}
