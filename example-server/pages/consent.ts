import type { Request, RequestHandler } from 'express';
import { Refusal, type Consumer, type OAuthTransaction } from 'oauth1-provider';
import type { Services } from '../services';
import type { ForcedLogins } from '../storage/forced-logins';
import { loginPath, saveSession } from '../web/browser-session';
import { PageError, queryField, redirect } from '../web/requests';
import { allowRedirectTo } from '../web/security-headers';

declare module 'express-session' {
  interface SessionData {
    /** The request tokens whose `force_login` has been met in this browser. */
    passwordGivenFor: string[];
  }
}

interface Pages extends Record<'forceLogin' | 'showDialog' | 'showOutcome', RequestHandler> {
  checkForcedLogin: (call: { token: string; req: Request }) => Promise<void>;
}

const LIFETIMES = [
  ['', 'Until I revoke it'],
  [3600, 'One hour'],
  [86_400, 'One day'],
  [2_592_000, '30 days'],
];

const transactionOf = (req: Request): OAuthTransaction<Consumer> => req.oauth as OAuthTransaction<Consumer>;

/** Call this when the user has just given a password, on the way to `next`. */
export async function notePasswordFor(req: Request, next: string, forcedLogins: ForcedLogins): Promise<void> {
  const token = new URL(next, 'http://localhost').searchParams.get('oauth_token');
  if (!token || !(await forcedLogins.has(token))) return;
  req.session.passwordGivenFor = [...(req.session.passwordGivenFor ?? []), token].slice(-10);
  await saveSession(req);
}

export function consentPages({ provider, forcedLogins }: Services): Pages {
  const owesPassword = async (req: Request, token: string): Promise<boolean> =>
    !req.session.passwordGivenFor?.includes(token) && (await forcedLogins.has(token));

  const isPending = (token: string): Promise<boolean> =>
    provider.grants.pending(token).then(Boolean, (error: unknown) => {
      if (error instanceof Refusal) return false;
      throw error;
    });

  return {
    async forceLogin(req, res, next) {
      const token = queryField(req, 'oauth_token');
      const isAsked = [req.query.force_login]
        .flat()
        .some((value) => typeof value === 'string' && /^(?:true|1)$/i.test(value));
      if (isAsked && (await isPending(token))) await forcedLogins.add(token);
      if (await owesPassword(req, token)) redirect(res, loginPath(req.originalUrl));
      else next();
    },

    // A dialog may have been opened before force_login came.
    async checkForcedLogin({ token, req }) {
      if (await owesPassword(req, token))
        throw new PageError(403, 'This app asks for your password first. Open its link again.');
    },

    showDialog(req, res) {
      const { consumer, callbackURL = 'oob', transactionID, req: request, authz } = transactionOf(req);
      const callback = callbackURL === 'oob' ? undefined : new URL(callbackURL);
      if (callback) allowRedirectTo(res, callback);
      res.render('dialog', {
        consumer,
        transactionID,
        scopes: request.scopes.map((name) => ({ name, meaning: provider.scopes[name] })),
        lifetimes: LIFETIMES,
        destination:
          callback &&
          (/^https?:$/.test(callback.protocol)
            ? callback.origin
            : `the app that opens ${callback.protocol} links`),
        switchAccount: loginPath(`/oauth/authorize?oauth_token=${authz.token}`),
      });
    },

    showOutcome(req, res) {
      const { consumer, verifier } = transactionOf(req);
      if (verifier) res.render('verifier', { consumer, verifier });
      else
        res.render('message', {
          title: 'Access denied',
          text: `${consumer.name} has not been given access. You can close this page.`,
        });
    },
  };
}
