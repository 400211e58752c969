import { promisify } from 'node:util';
import { csrfSync } from 'csrf-sync';
import type { Request, RequestHandler } from 'express';
import session from 'express-session';
import passport from 'passport';
import type { Services } from '../services';
import { DatabaseSessions, SESSION_MS } from '../storage/sessions';
import type { User } from '../storage/users';
import { field, redirect } from './requests';

export function sessions({ config, db, users }: Services): RequestHandler[] {
  passport.serializeUser((user, done) => {
    done(null, (user as User).id);
  });
  passport.deserializeUser(
    (id: string, done) =>
      void users.find(id).then((user) => {
        done(null, user ?? false);
      }, done),
  );
  return [
    session({
      name: 'photos.sid',
      secret: config.sessionSecret,
      store: new DatabaseSessions(db, config.sessionSecret),
      resave: false,
      saveUninitialized: false,
      // Lax, not Strict: users arrive at the dialog from other sites.
      cookie: { httpOnly: true, sameSite: 'lax', secure: 'auto', maxAge: SESSION_MS },
    }),
    passport.session() as RequestHandler,
  ];
}

const csrf = csrfSync({ size: 32, getTokenFromRequest: (req) => field(req, '_csrf') });

export const csrfToken = csrf.generateToken;

export function checkCsrf(req: Request): void {
  if (!csrf.isRequestValid(req)) throw csrf.invalidCsrfTokenError;
}

/** Call this before a redirect. express-session saves only as the response ends, and the browser may follow sooner. */
export async function saveSession(req: Request): Promise<void> {
  await promisify(req.session.save.bind(req.session))();
}

export const loginPath = (next: string): string => `/login?next=${encodeURIComponent(next)}`;

/** After the sign-in, the browser goes on to `page`, or else to where it wanted to go. With `unsent`, both pages say that a form was lost. */
export const signedIn =
  (page?: string): RequestHandler =>
  (req, res, next) => {
    if (req.user) next();
    else if (page && req.method === 'POST') redirect(res, loginPath(`${page}?unsent=1`));
    else redirect(res, loginPath(page ?? req.originalUrl));
  };
