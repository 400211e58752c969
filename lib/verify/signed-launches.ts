import type { Message } from '../http/message';

/**
 * The launches whose signature was right, by the request's identity. A refusal's code cannot tell: a missing
 * parameter or a stale timestamp may be found on either side of that check.
 */
export const signedLaunches = new WeakMap<object, Message>();
