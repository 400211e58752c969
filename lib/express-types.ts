// What the middleware puts on Express's request, for TypeScript. Whatever an app has declared in the global
// Express namespace is left to it, so that the two declarations never clash.
import type {} from 'express-serve-static-core';
import type { OAuthTransaction } from './express/transaction/transactions';
import type { Consumer } from './provider/consumers/consumer';
import type { GrantInfo } from './provider/lookups';
import type { Launch } from './lti/launch/launch';

interface InDialog {
  /** Set by `userAuthorization` and `userDecision`. */
  oauth?: OAuthTransaction<Consumer>;
}

/**
 * The app or another strategy decides these types. They are listed so that an object literal or a cast may have them.
 */
type Untyped = Record<'scope' | 'scheme' | 'client' | 'oauth', unknown>;

type Info = Partial<GrantInfo & Untyped & { launch: Launch }>;

declare module 'express-serve-static-core' {
  interface Request extends Omit<InDialog, keyof Express.Request> {
    authInfo?: (Express.AuthInfo & Omit<Info, keyof Express.AuthInfo>) | undefined;
  }
}
