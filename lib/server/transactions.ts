// A transaction carries a request token from the dialog to the decision, in the browser's session.
import type { Request } from 'express';
import { Refusal } from '../protocol/problems';
import { randomText } from '../protocol/secrets';
import type { Eventually } from '../support/eventually';
import { aFunction, aString } from '../support/options';
import { createMemoryNonceStore } from '../verify/memory-nonce-store';
import { propertyOf } from './middleware';
import type { Extras } from './parse-step';

/** `req.oauth`, in the dialog and after the decision. */
export interface OAuthTransaction<Consumer = unknown> {
  transactionID: string;
  consumer: Consumer;
  /** The same as `consumer`. */
  client: Consumer;
  callbackURL: string | undefined;
  /** What `validate` gave to describe the request. */
  req: Extras;
  /** What the dialog's URL held: the request token, and whatever `parse` read. */
  authz: Extras & { token: string; callbackURL: string | undefined };
  /** After the decision: who made it, what it was, and an out-of-band verifier. */
  user?: unknown;
  res?: Extras & { allow: boolean };
  verifier?: string | undefined;
}

export type TransactionRequest = Request & { oauth?: Partial<OAuthTransaction> };

export interface TransactionOptions {
  /** Default: `authorize`. */
  sessionKey?: string | undefined;
  /** Where on `req` the user is. Default: `user`. */
  userProperty?: string | undefined;
  /** Says who is signed in. Default: Passport's serialized user, else `user.id`. */
  identifyUser?: ((req: Request) => Eventually<unknown>) | undefined;
}

export const TRANSACTION_RULES = { sessionKey: aString, userProperty: aString, identifyUser: aFunction };

type Content = Pick<OAuthTransaction, 'client' | 'callbackURL' | 'authz'> & { req: Extras | undefined };
type Stored = Content & { protocol: 'oauth'; owner: string | undefined; expiresAt: number };

const MAX_OPEN = 10;
const MIN_ID_LENGTH = 24;

export const unknownTransaction = (): Refusal =>
  new Refusal(
    'parameter_rejected',
    'This authorization is unknown, expired or already decided. Start again from the app.',
  );

export class Transactions {
  // Sessions have no lock, so two requests at once would each find the transaction in their own copy.
  private readonly decided = createMemoryNonceStore();
  private readonly dialogOptions = new Map<string, TransactionOptions>();

  /** The dialog and the decision must tell users apart in one way, whichever of them was told how. */
  share({ sessionKey = 'authorize', identifyUser, userProperty }: TransactionOptions): void {
    const earlier = this.dialogOptions.get(sessionKey);
    this.dialogOptions.set(sessionKey, {
      identifyUser: identifyUser ?? earlier?.identifyUser,
      userProperty: userProperty ?? earlier?.userProperty,
    });
  }

  async open(
    req: Request,
    options: TransactionOptions & { idLength?: number | undefined },
    content: Content,
    ttl: number,
  ): Promise<string> {
    const owner = await this.ownerOf(req, options);
    const open = inSession(req, options);
    const now = Date.now();
    // oauth2orize keeps its transactions under the same key.
    const ours = Object.entries(open).filter(([, other]) => other?.protocol === 'oauth') as [
      string,
      Stored,
    ][];
    ours.sort(([, a], [, b]) => a.expiresAt - b.expiresAt).reverse();
    for (const [rank, [id, { expiresAt }]] of ours.entries()) {
      if (rank >= MAX_OPEN - 1 || !(expiresAt > now)) Reflect.deleteProperty(open, id);
    }
    const id = randomText(Math.max(options.idLength ?? 0, MIN_ID_LENGTH));
    open[id] = { ...content, protocol: 'oauth', owner, expiresAt: now + ttl * 1000 };
    return id;
  }

  async find(req: Request, options: TransactionOptions, id: string): Promise<Content> {
    const stored = inSession(req, options)[id];
    if (stored?.protocol !== 'oauth' || !(stored.expiresAt > Date.now())) throw unknownTransaction();
    if (stored.owner !== undefined && stored.owner !== (await this.ownerOf(req, options))) {
      throw new Refusal(
        'permission_denied',
        'Another user was signed in when this dialog was shown. Open it again.',
      );
    }
    return stored;
  }

  close(req: Request, options: TransactionOptions, id: string): void {
    const open = inSession(req, options);
    const stored = open[id];
    Reflect.deleteProperty(open, id);
    if (stored && !this.decided.claim('', id, stored.expiresAt)) throw unknownTransaction();
  }

  private async ownerOf(req: Request, options: TransactionOptions): Promise<string | undefined> {
    const shared = this.dialogOptions.get(options.sessionKey ?? 'authorize');
    const identify = options.identifyUser ?? shared?.identifyUser;
    const user = propertyOf(req, options.userProperty ?? shared?.userProperty) as
      { id?: unknown } | undefined;
    const passport = sessionOf(req).passport as { user?: unknown } | undefined;
    const identity = (identify ? await identify(req) : (passport?.user ?? user?.id)) ?? undefined;
    return typeof identity === 'bigint' ? identity.toString() : JSON.stringify(identity);
  }
}

export function sessionOf(req: Request): Record<string, unknown> {
  const session = propertyOf(req, 'session');
  if (!session) throw new Error('The consent dialog needs a session. Put express-session before it.');
  return session as Record<string, unknown>;
}

const inSession = (
  req: Request,
  { sessionKey = 'authorize' }: TransactionOptions,
): Record<string, Stored | undefined> =>
  (sessionOf(req)[sessionKey] ??= {}) as Record<string, Stored | undefined>;
