// What the verifier leaves in a request's state.
import type { Message } from '../http/message';
import type { Refusal } from '../protocol/problems';
import type { Report } from '../protocol/report';
import type { AuthResult } from './auth-result';
import type { LookedUp } from './observer';

/** What a token endpoint learns from the guard before it, whatever Passport was told to leave on the request. */
export interface TokenCall extends AuthResult {
  readonly message: Message;
  /** Where Passport was told to put the consumer. */
  readonly assignProperty?: string | undefined;
  /** `req.user` before the consumer was let in, such as a browser session's. */
  readonly earlierUser?: unknown;
}

/** The refusals of the strategies that Passport tries in turn, as others may ask about them. */
export interface Refusals {
  /** A strategy's refusal is final once the others have had their turn. Any other is final at once. */
  whenFinal(report: Report, listener: () => void): void;
  /** What the error of Passport's `failWithError` stands for. */
  behind(error: unknown): Refusal | undefined;
  /** The same, if it is a launch that has failed, and not a call that another strategy got further with. */
  launchBehind(error: unknown): Refusal | undefined;
}

declare module '../http/state' {
  interface RequestState {
    /** The stores that hold this request's nonce, so that it is no replay of itself at a second guard. */
    claimedIn?: object[];
    /** Whether it was let in by its signature, and is no browser's launch. */
    isSignedCall?: boolean;
    /** A launch whose signature was right. A refusal's code cannot tell, since checks come on either side of that. */
    signedLaunch?: Message;
    /** Present if the request was last let in at a token endpoint. */
    tokenCall?: TokenCall | undefined;
    lookedUp?: LookedUp | undefined;
    failures?: Refusals;
  }
}
