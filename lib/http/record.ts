// All that is remembered about a request from one middleware to the next. It is kept beside the request,
// because apps log req and req.authInfo, and this holds bodies, passwords and handles.
import type { Refusal } from '../protocol/problems';
import type { Message } from './message';
import type { Round } from './refusals';
import type { HostRequest } from './request';

/** What a token endpoint needs to know. */
interface TokenCall {
  readonly message: Message;
  readonly consumer: unknown;
  readonly info: object;
  /** Where Passport was told to put the consumer. */
  readonly assignProperty: string | undefined;
  /** `req.user` before the consumer was let in, such as a browser session's. */
  readonly earlierUser: unknown;
}

interface RequestRecord {
  /** The body, as a parser's hook or we ourselves have read it. */
  bytes?: Buffer;
  /** Whether we have read from the stream, and put it back. */
  wasPeeked?: boolean;
  /** Some versions of Node cancel a Request's body when its clone is collected. */
  clones?: Request[];
  /** The stores that hold this request's nonce, so that it is no replay of itself at a second guard. */
  claimedIn?: object[];
  /** The refusals since a strategy last let the request in. */
  round?: Round | undefined;
  /** Present if the last strategy to let the request in was a ConsumerStrategy. */
  tokenCall?: TokenCall | undefined;
  /** What a provider's listeners have last been told of the request. */
  reported?: unknown;
  /** Tells a provider's listeners of a refusal that comes after authentication. */
  report?: (refusal: Refusal, req: HostRequest) => void;
}

const records = new WeakMap<object, RequestRecord>();

/** `identity` is that of an Incoming. Express's request is its own. */
export const findRecord = (identity: object): RequestRecord | undefined => records.get(identity);

export function recordOf(identity: object): RequestRecord {
  let record = records.get(identity);
  if (!record) records.set(identity, (record = {}));
  return record;
}
