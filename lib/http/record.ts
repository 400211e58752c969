// What is remembered about a request from one middleware to the next. It is kept beside the request,
// because apps log req and req.authInfo, and this holds bodies.

export interface RequestRecord {
  /** The body, as a parser's hook or we ourselves have read it. */
  bytes?: Buffer;
  /** Whether we have read from the stream, and put it back. */
  wasPeeked?: boolean;
  /** Some versions of Node cancel a Request's body when its clone is collected. */
  clones?: Request[];
  /** The stores that hold this request's nonce, so that it is no replay of itself at a second guard. */
  claimedIn?: object[];
  /** Whether it was let in by its signature, and is no browser's launch. */
  isSignedCall?: boolean;
  /** What a provider's listeners have last been told of the request. */
  reported?: unknown;
}

const records = new WeakMap<object, RequestRecord>();

/** `identity` is that of an Incoming. Express's request is its own. */
export const findRecord = (identity: object): RequestRecord | undefined => records.get(identity);

export function recordOf(identity: object): RequestRecord {
  let record = records.get(identity);
  if (!record) records.set(identity, (record = {}));
  return record;
}
