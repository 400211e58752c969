// What the verifier leaves in a request's state.
import type { Message } from '../http/message';
import type { Refusal } from '../protocol/problems';
import type { Report } from '../protocol/report';
import type { AuthResult } from './auth-result';
import type { LookedUp } from './observer';

/** What a token endpoint learns from the strategy before it, whatever Passport was told to put on the request. */
export interface TokenCall extends AuthResult {
  readonly message: Message;
  /** Where Passport was told to put the consumer. */
  readonly assignProperty?: string | undefined;
  /** `req.user` before the consumer was let in, such as a browser session's. */
  readonly earlierUser?: unknown;
}

/** The refusals of the strategies that Passport has tried, for the code outside the strategies that needs them. */
export interface Refusals {
  /** A strategy's refusal is final once the others have had their turn. Any other is final at once. */
  whenFinal(report: Report, listener: () => void): void;
  /** Returns the refusal that caused an error from Passport's `failWithError`. */
  behind(error: unknown): Refusal | undefined;
  /** Like `behind`, but only for a failed LTI launch, and only if no other strategy got further with the request. */
  launchRefusalFor(error: unknown): Refusal | undefined;
}

declare module '../http/state' {
  interface RequestState {
    /** The stores that hold this request's nonce, so that a second authentication does not take it for a replay. */
    claimedIn?: object[];
    /** Whether the request was authenticated by its signature, and is no LTI launch from a browser. */
    isSignedCall?: boolean;
    /**
     * A launch whose signature was valid. A refusal's code cannot show this, since checks run both before and after
     * that of the signature.
     */
    signedLaunch?: Message;
    /** Present if the request was last let in at a token endpoint. */
    tokenCall?: TokenCall | undefined;
    lookedUp?: LookedUp | undefined;
    failures?: Refusals;
  }
}
