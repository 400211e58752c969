import type { Request } from 'express';
import { propertyOf } from './middleware';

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
