// The state of one request, from one middleware to the next. It holds bodies, and apps log req and req.authInfo, so
// it is kept in a WeakMap and not on the request. The layers above add their own properties to the interface.

export interface RequestState {
  /** The body, as a parser's hook or we ourselves have read it. */
  bytes?: Buffer;
  /** Whether we have read from the stream, and put it back. */
  wasPeeked?: boolean;
  /**
   * Clones are kept alive, because some versions of Node cancel a Request's body when its clone is garbage-collected.
   */
  clones?: Request[];
}

const states = new WeakMap<object, RequestState>();

/** `identity` is `Incoming.identity`. In Express that is the request itself. */
export const findState = (identity: object): RequestState | undefined => states.get(identity);

export function stateOf(identity: object): RequestState {
  let state = states.get(identity);
  if (!state) states.set(identity, (state = {}));
  return state;
}
