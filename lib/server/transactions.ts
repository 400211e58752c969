// A transaction carries a request token from the dialog to the decision, in the browser's session.
import type { Request } from 'express';
import { Refusal } from '../protocol/problems';
import { randomText } from '../protocol/secrets';
import type { Eventually } from '../support/eventually';
import { aFunction, aString } from '../support/options';
import { createMemoryNonceStore } from '../nonces/memory';
import { propertyOf } from './middleware';
import { checkOwner, ownerOf, type Owner, type OwnerOptions } from './owner';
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

export interface TransactionOptions extends OwnerOptions {
  /** Default: `authorize`. */
  sessionKey?: string | undefined;
}

export const TRANSACTION_RULES = { sessionKey: aString, userProperty: aString, identifyUser: aFunction };

type Content = Pick<OAuthTransaction, 'client' | 'callbackURL' | 'authz'> & { req: Extras | undefined };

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
  private readonly dialogOptions = new Map<string, OwnerOptions>();

  /** The dialog and the decision must tell users apart in one way, whichever of them was told how. */
  share(options: TransactionOptions): void {
    this.dialogOptions.set(options.sessionKey ?? 'authorize', this.withShared(options));
  }

  async open(
    req: Request,
    options: TransactionOptions & { idLength?: number | undefined },
    content: Content,
    ttl: number,
  ): Promise<string> {
    const owner = await ownerOf(req, this.withShared(options));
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
    await checkOwner(req, this.withShared(options), stored);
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

  private withShared({
    sessionKey = 'authorize',
    identifyUser,
    userProperty,
  }: TransactionOptions): OwnerOptions {
    const shared = this.dialogOptions.get(sessionKey);
    return {
      identifyUser: identifyUser ?? shared?.identifyUser,
      userProperty: userProperty ?? shared?.userProperty,
    };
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
