import { promisify } from 'node:util';
import type { Request, RequestHandler, Response } from 'express';
import passport from 'passport';
import { Strategy as LocalStrategy } from 'passport-local';
import { DEMO } from '../demo';
import type { Services } from '../services';
import { isUsername, type User } from '../storage/users';
import { field, localPath, queryField, redirect, userOf } from '../web/requests';
import { notePasswordFor } from './force-login';

type Pages = Record<
  'goOnIfEntered' | 'showLogin' | 'logIn' | 'showSignUp' | 'signUp' | 'logOut',
  RequestHandler
>;

const MIN_PASSWORD = 8;

const nextOf = (req: Request): string => localPath(field(req, 'next') || queryField(req, 'next'), '/photos');

export function signInPages({ config, users, forcedLogins }: Services): Pages {
  passport.use(
    // From the form alone: passport-local would also take a password from the URL.
    new LocalStrategy({ passReqToCallback: true }, (req, _username, _password, done) => {
      users.checkPassword(field(req, 'username').trim(), field(req, 'password')).then((user) => {
        done(null, user ?? false);
      }, done);
    }),
  );

  const checkPassword = (req: Request, res: Response): Promise<User | false> =>
    new Promise((resolve, reject) => {
      const answer = (error: Error | null, user: User | false): void => {
        if (error) reject(error);
        else resolve(user);
      };
      (passport.authenticate('local', answer) as RequestHandler)(req, res, reject);
    });

  function show(view: string, req: Request, res: Response, errors = {}): void {
    const username = field(req, 'username') || (req.user ? userOf(req).username : '');
    res.render(view, {
      next: nextOf(req),
      username,
      errors,
      demo: config.isDemo && DEMO,
      minPassword: MIN_PASSWORD,
    });
  }

  async function enter(req: Request, res: Response, user: User): Promise<void> {
    // The session gets a new id. Its content, such as other open dialogs, stays only for the same user.
    const keepSessionInfo = req.user !== undefined && userOf(req).id === user.id;
    await promisify<User, { session: boolean; keepSessionInfo: boolean }>(req.logIn.bind(req))(user, {
      session: true,
      keepSessionInfo,
    });
    await notePasswordFor(req, nextOf(req), forcedLogins);
    redirect(res, nextOf(req));
  }

  return {
    // A late second click comes with the new session, and a CSRF token that the sign-in has ended.
    goOnIfEntered(req, res, next) {
      const isSameUser = req.user && userOf(req).username === field(req, 'username').trim().toLowerCase();
      if (isSameUser && field(req, 'form_nonce') && field(req, '_csrf') !== req.session.csrfToken)
        redirect(res, nextOf(req));
      else next();
    },
    showLogin(req, res) {
      show('login', req, res);
    },
    async logIn(req, res) {
      const user = await checkPassword(req, res);
      if (user) await enter(req, res, user);
      else show('login', req, res.status(401), { password: 'The user name or the password is wrong.' });
    },
    showSignUp(req, res) {
      show('signup', req, res);
    },
    async signUp(req, res) {
      const [username, password] = [field(req, 'username').trim(), field(req, 'password')];
      const errors = {
        ...(!isUsername(username) && {
          username: 'Use 2 to 32 letters, digits, dots, dashes or underscores.',
        }),
        ...(password.length < MIN_PASSWORD && { password: `Use at least ${MIN_PASSWORD} characters.` }),
      };
      const isValid = Object.keys(errors).length === 0;
      const user = isValid ? await users.create(username, password) : undefined;
      if (user) await enter(req, res, user);
      else show('signup', req, res.status(400), isValid ? { username: 'That name is taken.' } : errors);
    },
    async logOut(req, res) {
      await promisify(req.session.destroy.bind(req.session))();
      redirect(res, '/');
    },
  };
}
