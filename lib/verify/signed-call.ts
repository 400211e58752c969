// What a token endpoint needs to know beyond req.authInfo. It is kept beside the request, because apps log
// authInfo and this holds passwords and handles.
import type { Message } from './message';

const messages = new WeakMap<object, Message>();

export const noteSignedCall = (req: object, message: Message): void => void messages.set(req, message);

export const signedCallOf = (req: object): Message | undefined => messages.get(req);
