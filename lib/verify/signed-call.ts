import { findState } from '../http/state';

/**
 * Marks a session that a signed call has opened. Passport makes a new session at the next sign-in, which drops the
 * mark.
 */
export interface MarkedSession {
  oauth1SignedCall?: boolean;
}

/** A user who is known only from a signed call may not grant or revoke access, or one token could approve another. */
export const isFromSignedCall = (req: object): boolean =>
  Boolean(findState(req)?.isSignedCall ?? (req as { session?: MarkedSession }).session?.oauth1SignedCall);

export const SIGNED_CALL_ADVICE =
  'This page is for a user who has signed in. A signed call, or a session that one has opened, cannot use it.';
