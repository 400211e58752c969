// All that is known of one request, from one middleware to the next. It is kept beside the request, because apps
// log req and req.authInfo, and this holds bodies. The layers above add their own properties to the interface.

export interface RequestState {
  /** The body, as a parser's hook or we ourselves have read it. */
  bytes?: Buffer;
  /** Whether we have read from the stream, and put it back. */
  wasPeeked?: boolean;
  /** Some versions of Node cancel a Request's body when its clone is collected. */
  clones?: Request[];
}

const states = new WeakMap<object, RequestState>();

/** `identity` is that of an Incoming. Express's request is its own. */
export const findState = (identity: object): RequestState | undefined => states.get(identity);

export function stateOf(identity: object): RequestState {
  let state = states.get(identity);
  if (!state) states.set(identity, (state = {}));
  return state;
}
