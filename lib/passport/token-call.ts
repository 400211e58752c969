// What a token endpoint learns from the strategy before it, whatever Passport was told to leave on the request.
import type { Message } from '../http/message';
import type { Endpoint } from '../verify/endpoint';
import type { Admission } from './done-look-ups';

interface TokenCall extends Admission {
  readonly message: Message;
  /** Where Passport was told to put the consumer. */
  readonly assignProperty: string | undefined;
  /** `req.user` before the consumer was let in, such as a browser session's. */
  readonly earlierUser: unknown;
}

const calls = new WeakMap<object, TokenCall>();

/** Present if the last strategy to let the request in was a ConsumerStrategy. */
export const tokenCallOf = (req: object): TokenCall | undefined => calls.get(req);

export function noteAdmission(
  { issuesTokens }: Endpoint,
  message: Message,
  { user, info }: Admission,
  assignProperty: string | undefined,
): void {
  const { identity, req } = message.incoming;
  if (!issuesTokens) calls.delete(identity);
  else calls.set(identity, { message, user, info, assignProperty, earlierUser: Reflect.get(req, 'user') });
}

export function consumerOf(req: object, userProperty: string | undefined): unknown {
  const call = calls.get(req);
  const named: unknown = Reflect.get(req, userProperty ?? 'user');
  // A req.user that was there before, and has not been replaced, is no consumer.
  if (!call || (named && (userProperty !== undefined || named !== call.earlierUser))) return named;
  return call.assignProperty ? Reflect.get(req, call.assignProperty) : call.user;
}
