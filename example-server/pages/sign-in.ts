import { promisify } from 'node:util';
import type { Request, RequestHandler, Response } from 'express';
import passport from 'passport';
import { Strategy as LocalStrategy } from 'passport-local';
import { DEMO } from '../demo';
import type { Services } from '../services';
import { isUsername, type User } from '../storage/users';
import { saveSession } from '../web/browser-session';
import type { Form } from '../web/forms';
import { field, localPath, queryField, userOf } from '../web/requests';
import { consoleFlowAtDialog } from './console';
import { notePasswordFor } from './force-login';

type Pages = Record<'showLogin' | 'showSignUp', RequestHandler> & Record<'logIn' | 'signUp' | 'logOut', Form>;

const MIN_PASSWORD = 8;

const nextOf = (req: Request): string => localPath(field(req, 'next') || queryField(req, 'next'), '/photos');

export function signInPages({ config, users, forcedLogins }: Services): Pages {
  passport.use(
    // The credentials are read from the form alone, because passport-local would also take them from the URL.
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
    // The name is filled in only for force_login. After "Not you?", it would be the name that the visitor just
    // rejected.
    const ownName = req.user && queryField(req, 'confirm') ? userOf(req).username : '';
    res.render(view, {
      next: nextOf(req),
      isUnsent: /[?&]unsent=/.test(nextOf(req)),
      ownName,
      username: field(req, 'username') || ownName,
      errors,
      demo: config.isDemo && DEMO,
      minPassword: MIN_PASSWORD,
    });
  }

  async function startSession(req: Request, user: User): Promise<void> {
    // The session gets a new id. Its content, such as other open dialogs, stays only for the same user.
    const keepSessionInfo = req.user !== undefined && userOf(req).id === user.id;
    const consoleFlow = consoleFlowAtDialog(req, nextOf(req));
    await promisify<User, { session: boolean; keepSessionInfo: boolean }>(req.logIn.bind(req))(user, {
      session: true,
      keepSessionInfo,
    });
    if (consoleFlow) req.session.walk = consoleFlow;
    await notePasswordFor(req, nextOf(req), forcedLogins);
    await saveSession(req);
  }

  async function signInWithPassword(req: Request, res: Response): Promise<boolean> {
    const user = await checkPassword(req, res);
    if (user) await startSession(req, user);
    return Boolean(user);
  }

  // On a double click the browser drops the first response, and the new session's cookie with it. So the second request
  // signs in again.
  const signInForm = { next: nextOf, ifUnanswered: signInWithPassword };

  return {
    showLogin(req, res) {
      show('login', req, res);
    },
    logIn: {
      ...signInForm,
      async act(req, res) {
        if (await signInWithPassword(req, res)) return true;
        show('login', req, res.status(401), { password: 'The user name or the password is wrong.' });
        return false;
      },
    },
    showSignUp(req, res) {
      show('signup', req, res);
    },
    signUp: {
      ...signInForm,
      async act(req, res) {
        const [username, password] = [field(req, 'username').trim(), field(req, 'password')];
        const errors = {
          ...(!isUsername(username) && {
            username: 'Use 2 to 32 letters, digits, dots, dashes or underscores.',
          }),
          ...(password.length < MIN_PASSWORD && { password: `Use at least ${MIN_PASSWORD} characters.` }),
        };
        const isValid = Object.keys(errors).length === 0;
        const user = isValid ? await users.create(username, password) : undefined;
        if (user) await startSession(req, user);
        else show('signup', req, res.status(400), isValid ? { username: 'That name is taken.' } : errors);
        return Boolean(user);
      },
    },
    logOut: {
      next: () => '/',
      act: (req) => promisify(req.session.destroy.bind(req.session))().then(() => true),
    },
  };
}
