// With force_login=true in the dialog's link, a consumer has the user give their password again.
import type { Request, RequestHandler } from 'express';
import { Refusal } from 'oauth1-provider';
import type { Services } from '../services';
import type { ForcedLogins } from '../storage/forced-logins';
import { loginPath } from '../web/browser-session';
import { PageError, queryField, redirect } from '../web/requests';

declare module 'express-session' {
  interface SessionData {
    /** The request tokens whose `force_login` has been met in this browser. */
    passwordGivenFor: string[];
  }
}

interface ForcedLogin {
  askForPassword: RequestHandler;
  checkPasswordGiven: (call: { token: string; req: Request }) => Promise<void>;
}

/** Call this when the user has just given a password, on the way to `next`. */
export async function notePasswordFor(req: Request, next: string, forcedLogins: ForcedLogins): Promise<void> {
  const token = new URL(next, 'http://localhost').searchParams.get('oauth_token');
  if (!token || !(await forcedLogins.has(token))) return;
  req.session.passwordGivenFor = [...(req.session.passwordGivenFor ?? []), token].slice(-10);
}

export function forcedLogin({ provider, forcedLogins }: Services): ForcedLogin {
  const needsPassword = async (req: Request, token: string): Promise<boolean> =>
    !req.session.passwordGivenFor?.includes(token) && (await forcedLogins.has(token));

  const isPending = (token: string): Promise<boolean> =>
    provider.grants.pending(token).then(Boolean, (error: unknown) => {
      if (error instanceof Refusal) return false;
      throw error;
    });

  return {
    async askForPassword(req, res, next) {
      const token = queryField(req, 'oauth_token');
      const isAsked = [req.query.force_login]
        .flat()
        .some((value) => typeof value === 'string' && /^(?:true|1)$/i.test(value));
      if (isAsked && (await isPending(token))) await forcedLogins.add(token);
      if (await needsPassword(req, token)) redirect(res, `${loginPath(req.originalUrl)}&confirm=1`);
      else next();
    },

    // The dialog may have been opened before the link with force_login was, so the approval is checked too.
    async checkPasswordGiven({ token, req }) {
      if (await needsPassword(req, token))
        throw new PageError(403, 'This app asks for your password first. Open its link again.');
    },
  };
}
