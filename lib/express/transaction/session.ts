import type { Request } from 'express';
import { Refusal } from '../../protocol/problems';
import { propertyOf } from '../middleware';

/** Browsers drop a cookie of more than 4096 bytes, and base64 makes four bytes of three. */
export const COOKIE_CAPACITY = 3072;

export function sessionOf(req: Request): Record<string, unknown> {
  const session = propertyOf(req, 'session');
  if (!session) throw new Error('The consent dialog needs a session. Put express-session before it.');
  return session as Record<string, unknown>;
}

/** cookie-session leaves its options on the request, and express-session its store. */
export const isSessionInCookie = (req: Request): boolean =>
  'sessionOptions' in req && !('sessionStore' in req);

export const bytesInCookie = (req: Request): number =>
  isSessionInCookie(req) ? Buffer.byteLength(JSON.stringify(sessionOf(req))) : 0;

/** `notSet` means that a secure cookie was never set, because the app takes the connection for plain http. */
export type CookieFault = 'missing' | 'notSet';

/** Undefined if the request came with the cookie of its session. */
export function cookieFaultOf(req: Request): CookieFault | undefined {
  const { sessionID, headers, secure } = req as Omit<Request, 'sessionID'> & { sessionID?: string };
  const { cookie, isNew } = sessionOf(req) as { cookie?: { secure?: unknown }; isNew?: boolean };
  const sent = headers.cookie ?? '';
  const isKnown =
    sessionID === undefined
      ? !isNew
      : sent.includes(encodeURIComponent(sessionID)) || sent.includes(sessionID);
  if (sent && isKnown) return undefined;
  const options = isSessionInCookie(req) ? (propertyOf(req, 'sessionOptions') as typeof cookie) : cookie;
  return options?.secure === true && !secure ? 'notSet' : 'missing';
}

const COOKIE_ADVICE: Record<CookieFault, string> = {
  notSet:
    'It is a secure cookie, and none is set while the app takes the connection for plain http. ' +
    "Have the proxy send X-Forwarded-Proto, and set Express's trust proxy.",
  missing:
    'The browser may block cookies, or the session may have ended. Otherwise check that all processes share the ' +
    "session store and its secret, that the cookie's path and domain fit the public URL, and that a proxy " +
    'sends X-Forwarded-Proto, without which no secure cookie is set.',
};

export class LostCookie extends Refusal {
  constructor(readonly fault: CookieFault) {
    super(
      'parameter_rejected',
      `The session's cookie did not arrive, so this authorization is unknown. ${COOKIE_ADVICE[fault]}`,
    );
  }
}
