// What a token endpoint learns from the strategy before it, whatever Passport was told to leave on the request.
import type { Message } from '../http/message';
import type { Admission } from './done-look-ups';

interface TokenCall extends Admission {
  readonly message: Message;
  /** Where Passport was told to put the consumer. */
  readonly assignProperty: string | undefined;
  /** `req.user` before the consumer was let in, such as a browser session's. */
  readonly earlierUser: unknown;
}

/** Has the requests that were last let in by a ConsumerStrategy. */
export const tokenCalls = new WeakMap<object, TokenCall>();

export function consumerOf(req: object, userProperty: string | undefined): unknown {
  const call = tokenCalls.get(req);
  const named: unknown = Reflect.get(req, userProperty ?? 'user');
  // A req.user that was there before, and has not been replaced, is no consumer.
  if (!call || (named && (userProperty !== undefined || named !== call.earlierUser))) return named;
  return call.assignProperty ? Reflect.get(req, call.assignProperty) : call.user;
}
