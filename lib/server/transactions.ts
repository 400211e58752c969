// A transaction carries a request token from the dialog to the decision, in the browser's session.
import type { Request } from 'express';
import { Refusal } from '../protocol/problems';
import { randomText } from '../protocol/secrets';
import type { Eventually } from '../support/eventually';
import { aFunction, aString } from '../support/options';
import { createMemoryNonceStore } from '../nonces/memory';
import { identityOf, idOf, textOfIdentity } from './identity';
import { propertyOf } from './middleware';
import type { Extras } from './parse-step';

/** Enough of `createProvider`'s consumer to know it by. Its dialog lists the scopes that are asked for. */
interface ProvidersConsumer {
  key: string;
  previousSecretExpiresAt: number | null;
}

/** `req.oauth`, in the dialog and after the decision. */
export interface OAuthTransaction<Consumer = unknown> {
  transactionID: string;
  consumer: Consumer;
  /** The same as `consumer`. */
  client: Consumer;
  callbackURL: string | undefined;
  /** What `validate` gave to describe the request. */
  req: Consumer extends ProvidersConsumer ? Extras & { scopes: string[] } : Extras;
  /** What the dialog's URL held: the request token, and whatever `parse` read. */
  authz: Extras & { token: string; callbackURL: string | undefined };
  /** After the decision: who made it, what it was, and an out-of-band verifier. */
  user?: unknown;
  res?: Extras & { allow: boolean };
  verifier?: string | undefined;
}

/** The request, with `oauth` as this middleware fills it in: step by step, for any kind of consumer. */
export const holderOf = (req: Request): { oauth?: Partial<OAuthTransaction> } => req;

export interface TransactionOptions {
  /** Default: `authorize`. */
  sessionKey?: string | undefined;
  /** Where on `req` the user is. Default: `user`. */
  userProperty?: string | undefined;
  /** Says who is signed in. Default: the id of Passport's serialized user, and of `req.user`. */
  identifyUser?: ((req: Request) => Eventually<unknown>) | undefined;
}

export const TRANSACTION_RULES = { sessionKey: aString, userProperty: aString, identifyUser: aFunction };

type Content = Pick<OAuthTransaction, 'client' | 'callbackURL' | 'authz'> & { req: Extras | undefined };

/** Who saw the dialog. Whichever of the two is known has to be the same at the decision. */
interface Owner {
  owner?: string | undefined;
  /** Of `req.user`, which the app's own sign-in may set whatever Passport has in the session. */
  userId?: string | undefined;
}

interface Stored extends Content, Owner {
  protocol: 'oauth';
  expiresAt: number;
  /** How often the server has failed to record a decision. */
  failures?: number;
}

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
    open[id] = { ...content, ...owner, protocol: 'oauth', expiresAt: now + ttl * 1000 };
    return id;
  }

  async find(req: Request, options: TransactionOptions, id: string): Promise<Content> {
    const stored = inSession(req, options)[id];
    if (stored?.protocol !== 'oauth' || !(stored.expiresAt > Date.now())) throw unknownTransaction();
    if (stored.owner === undefined) return stored;
    const { owner, userId } = await this.ownerOf(req, options);
    if (stored.owner !== owner || (stored.userId ?? userId) !== userId) {
      throw new Refusal(
        'permission_denied',
        'Another user was signed in when this dialog was shown. Open it again. ' +
          'If it was the same one, the server has to tell its users apart with identifyUser.',
      );
    }
    return stored;
  }

  close(req: Request, options: TransactionOptions, id: string): void {
    const open = inSession(req, options);
    const stored = open[id];
    if (stored && !this.decided.claim('', `${id} ${stored.failures ?? 0}`, stored.expiresAt))
      throw unknownTransaction();
    Reflect.deleteProperty(open, id);
  }

  /** Closes the transaction and records the decision. If the server fails at that, the form can be sent again. */
  async decide<T>(
    req: Request,
    options: TransactionOptions,
    id: string,
    record: () => Eventually<T>,
  ): Promise<T> {
    const open = inSession(req, options);
    const stored = open[id];
    this.close(req, options, id);
    try {
      return await record();
    } catch (error) {
      const status = Number((error as { status?: unknown } | undefined)?.status);
      if (stored && !(status >= 400 && status < 500))
        open[id] = { ...stored, failures: (stored.failures ?? 0) + 1 };
      throw error;
    }
  }

  private async ownerOf(req: Request, options: TransactionOptions): Promise<Owner> {
    const shared = this.dialogOptions.get(options.sessionKey ?? 'authorize');
    const identify = options.identifyUser ?? shared?.identifyUser;
    if (identify) return { owner: textOfIdentity(await identify(req)) };
    const user = propertyOf(req, options.userProperty ?? shared?.userProperty);
    const passport = sessionOf(req).passport as { user?: unknown } | undefined;
    return { owner: identityOf(passport?.user) ?? identityOf(user), userId: idOf(user) };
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
