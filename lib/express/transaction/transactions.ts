// A transaction carries a request token from the dialog to the decision, in the browser's session.
import { inspect } from 'node:util';
import type { Request, RequestHandler } from 'express';
import { stateOf } from '../../http/state';
import { Refusal } from '../../protocol/problems';
import { digestOf, randomText } from '../../protocol/secrets';
import type { Eventually } from '../../support/eventually';
import { createKeyedQueue } from '../../support/keyed-queue';
import { aFunction, aString } from '../../support/options';
import { checkOwner, ownerOf, type OwnerOptions } from './identity';
import type { Extras } from '../middleware';
import {
  bytesInCookie,
  COOKIE_CAPACITY,
  cookieFaultOf,
  isSessionInCookie,
  LostCookie,
  sessionOf,
} from './session';

/** These properties tell a consumer of `createProvider` from others. Only its dialog lists the requested scopes. */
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
  /** What `validate` returned to describe the request. */
  req: Consumer extends ProvidersConsumer
    ? Extras & { scopes: string[]; tenants?: { id: string; name: string }[] }
    : Extras;
  /** What the dialog's URL held: the request token, and whatever `parse` read. */
  authz: Extras & { token: string; callbackURL: string | undefined };
  /** After the decision: who made it, what it was, and an out-of-band verifier. */
  user?: unknown;
  res?: Extras & { allow: boolean };
  verifier?: string | undefined;
}

/** Types `req.oauth` as partial, because the middleware fills it in step by step, and for any type of consumer. */
export const withOAuth = (req: Request): { oauth?: Partial<OAuthTransaction> } => req;

export interface TransactionOptions extends OwnerOptions {
  /** Default: `authorize`. */
  sessionKey?: string | undefined;
}

export const TRANSACTION_RULES = { sessionKey: aString, userProperty: aString, identifyUser: aFunction };

type Content = Pick<OAuthTransaction, 'client' | 'callbackURL' | 'authz'> & { req: Extras | undefined };

interface Stored extends Content {
  protocol: 'oauth';
  /** Who saw the dialog. */
  owner: string | undefined;
  expiresAt: number;
  /** A decided transaction is kept, so that a form that is sent again can be recognized. */
  isDecided?: boolean;
  wasAllowed?: boolean | undefined;
  /** After an approval, this holds the out-of-band verifier and a digest of the decision that it was issued for. */
  code?: { verifier: string; decision: string };
}

type InSession = Record<string, Stored | undefined>;

const MAX_OPEN = 10;
const MIN_ID_LENGTH = 24;
/** This leaves room for the cookie's name, a verifier, and what the app adds to the session later. */
const SPARE_BYTES = 256;

declare module '../../http/state' {
  interface RequestState {
    reusesTransaction?: boolean;
  }
}

/**
 * Makes a reload of the dialog reuse its transaction. Without this, each load gets a new one, unless the session is
 * in a cookie.
 */
export const reuseTransactions: RequestHandler = (req, _res, next) => {
  stateOf(req).reusesTransaction = true;
  next();
};

export class UnknownTransaction extends Refusal {
  constructor(readonly hasExpired = false) {
    const fault = hasExpired ? 'has expired' : 'is unknown, expired or already decided';
    super('parameter_rejected', `This authorization ${fault}. Start again from the app.`);
  }
}

type FirstDecision = Pick<Stored, 'callbackURL' | 'wasAllowed'>;

export class AlreadyDecided extends Refusal {
  readonly first: FirstDecision;

  constructor(
    { callbackURL, wasAllowed }: FirstDecision,
    { code, advice }: Refusal = new UnknownTransaction(),
  ) {
    super(code, advice);
    this.first = { callbackURL, wasAllowed };
  }
}

export class Transactions {
  // Sessions have no lock, so two requests at once would each find the transaction in their own copy.
  private readonly decided = new Map<string, Pick<Stored, 'expiresAt' | 'wasAllowed'>>();
  private readonly inTurn = createKeyedQueue();
  private readonly dialogOptions = new Map<string, OwnerOptions>();

  /**
   * The dialog and the decision must identify users in the same way, so options that are given to either apply to
   * both.
   */
  share(options: TransactionOptions): void {
    this.dialogOptions.set(options.sessionKey ?? 'authorize', this.withDialogOptions(options));
  }

  async open(
    req: Request,
    options: TransactionOptions & { idLength?: number | undefined },
    content: Content,
    ttl: number,
  ): Promise<string> {
    const owner = await ownerOf(req, this.withDialogOptions(options));
    const open = inSession(req, options);
    const opened: Stored = { ...content, owner, protocol: 'oauth', expiresAt: Date.now() + ttl * 1000 };
    const [earlierId, earlier] =
      ((stateOf(req).reusesTransaction || isSessionInCookie(req)) &&
        oursIn(open).find(([, other]) => isAlike(other, opened))) ||
      [];
    const id = earlierId ?? randomText(Math.max(options.idLength ?? 0, MIN_ID_LENGTH));
    open[id] = { ...earlier, ...opened };
    makeRoomFor(id, open, req);
    return id;
  }

  async find(req: Request, options: TransactionOptions, id: string): Promise<Content> {
    // A session that has shown a dialog always keeps this key, so without it the cookie may have been lost.
    const fault = sessionOf(req)[options.sessionKey ?? 'authorize'] ? undefined : cookieFaultOf(req);
    if (fault) throw new LostCookie(fault);
    const stored = inSession(req, options)[id];
    if (!isOurs(stored) || !(stored.expiresAt > Date.now())) throw new UnknownTransaction(isOurs(stored));
    await checkOwner(req, this.withDialogOptions(options), stored.owner);
    if (stored.isDecided && !stored.code) throw new AlreadyDecided(stored);
    return stored;
  }

  drop(req: Request, options: TransactionOptions, id: string): void {
    Reflect.deleteProperty(inSession(req, options), id);
  }

  /** Records the decision once. If the server fails at that, the form can be sent again. */
  async decide<T>(
    req: Request,
    options: TransactionOptions,
    id: string,
    record: () => Eventually<T>,
  ): Promise<T> {
    const open = inSession(req, options);
    const stored = open[id];
    if (!stored) return record();
    return this.inTurn(id, async () => {
      const first = stored.isDecided ? stored : this.decided.get(id);
      if (first) throw new AlreadyDecided({ ...stored, ...first });
      const result = await (async () => record())().catch((error: unknown) => {
        const status = Number((error as { status?: unknown } | undefined)?.status);
        if (status >= 400 && status < 500 && !(error instanceof AlreadyDecided)) this.drop(req, options, id);
        throw error;
      });
      const wasAllowed = withOAuth(req).oauth?.res?.allow;
      open[id] = { ...stored, isDecided: true, wasAllowed };
      for (const [oldId, { expiresAt }] of this.decided) {
        if (expiresAt > Date.now()) break;
        this.decided.delete(oldId);
      }
      this.decided.set(id, { expiresAt: stored.expiresAt, wasAllowed });
      return result;
    });
  }

  /**
   * Records an approval whose verifier the user has to type. If the same user repeats the decision, it returns the
   * same verifier.
   */
  async issueOobVerifier(
    req: Request,
    options: TransactionOptions,
    { transactionID: id, res }: OAuthTransaction,
    issue: () => Promise<string | undefined>,
  ): Promise<string | undefined> {
    const open = inSession(req, options);
    const stored = open[id];
    const decision = digestOf(inspect(res, { depth: null, maxArrayLength: null }));
    if (stored?.code?.decision === decision) {
      await checkOwner(req, this.withDialogOptions(options), stored.owner);
      return stored.code.verifier;
    }
    const decider = await ownerOf(req, this.withDialogOptions(options));
    const verifier = await this.decide(req, options, id, issue);
    if (stored && verifier && decider !== undefined)
      open[id] = {
        ...stored,
        owner: decider,
        isDecided: true,
        wasAllowed: true,
        code: { verifier, decision },
      };
    return verifier;
  }

  /** Forgets a token's out-of-band verifiers, so that whoever opens its link again has to decide anew or start over. */
  forgetOobVerifiers(req: Request, { sessionKey = 'authorize' }: TransactionOptions, token: string): void {
    const open = (sessionOf(req)[sessionKey] ?? {}) as InSession;
    for (const [id, { code, authz }] of oursIn(open)) {
      if (code && authz.token === token) Reflect.deleteProperty(open, id);
    }
  }

  private withDialogOptions({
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

const inSession = (req: Request, { sessionKey = 'authorize' }: TransactionOptions): InSession =>
  (sessionOf(req)[sessionKey] ??= {}) as InSession;

/** oauth2orize keeps its transactions under the same key. */
const isOurs = (stored: Stored | undefined): stored is Stored => stored?.protocol === 'oauth';

const oursIn = (open: InSession): [string, Stored][] =>
  Object.entries(open).filter((entry): entry is [string, Stored] => isOurs(entry[1]));

/** Whether `earlier` is still open, and showed the same to the same user. */
function isAlike(earlier: Stored, opened: Stored): boolean {
  const textOf = ({ isDecided, owner, client, callbackURL, req, authz }: Stored): string =>
    JSON.stringify([isDecided, owner, client, callbackURL, req, authz]);
  return earlier.expiresAt > Date.now() && textOf(earlier) === textOf(opened);
}

/** Removes expired transactions. If there is still no room, it removes decided ones, and then the oldest. */
function makeRoomFor(newId: string, open: InSession, req: Request): void {
  const others = oursIn(open).filter(([id]) => id !== newId);
  for (const [id, { expiresAt }] of others) if (!(expiresAt > Date.now())) Reflect.deleteProperty(open, id);
  others.sort(([, a], [, b]) => Number(!a.isDecided) - Number(!b.isDecided) || a.expiresAt - b.expiresAt);
  for (const [id] of others) {
    if (oursIn(open).length <= MAX_OPEN && bytesInCookie(req) <= COOKIE_CAPACITY - SPARE_BYTES) return;
    Reflect.deleteProperty(open, id);
  }
  if (bytesInCookie(req) <= COOKIE_CAPACITY) return;
  Reflect.deleteProperty(open, newId);
  throw new Error(
    "This dialog does not fit into the session's cookie. Keep less in the session, or use express-session.",
  );
}
