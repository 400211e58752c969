import { EventEmitter } from 'node:events';
import type { Cause } from '../protocol/problems';
import { isPromise } from '../support/eventually';
import { catchingErrors } from '../support/warn';
import type { Consumer } from './consumers/consumer';

interface Change {
  /** Who made the change, if that is known: the signed-in user's id, or what the caller gave as `actor`. */
  actor: string | null;
}

interface GrantEvent extends Change {
  grantId: string;
  consumerKey: string;
  /** Null until a user has decided. */
  userId: string | null;
  tenantId: string | null;
}

interface CallEvent {
  method: string | undefined;
  path: string;
}

export type Revoker = 'user' | 'consumer' | 'operator';

/** No event holds a token, a secret, a verifier or a handle. */
export interface ProviderEvents {
  issued: GrantEvent & {
    kind: 'request' | 'exchange' | 'renewal' | 'personal' | 'xauth' | 'import';
    scopes: string[];
  };
  approved: GrantEvent & { scopes: string[] };
  denied: GrantEvent;
  revoked: GrantEvent & { by: Revoker };
  refused: CallEvent & {
    /** The one that the request named, which need not exist. */
    consumerKey: string | null;
    /** The ids that belong to the token in the request, if they are known. Its signature may have been wrong. */
    grantId: string | null;
    userId: string | null;
    tenantId: string | null;
    /** The client's IP address, as Express's `req.ip` has it. Null if the request has no connection. */
    address?: string | null;
    problem: string;
    /**
     * A more exact reason than the client is told, such as `token_revoked`. If there is none, it equals `problem`.
     */
    cause: Cause | (string & {});
    status: number;
    advice: string;
  };
  /** `grantId`, `userId` and `tenantId` are null unless the call is signed with an access token. */
  accepted: CallEvent & {
    consumerKey: string;
    grantId: string | null;
    userId: string | null;
    tenantId: string | null;
  };
  registered: Change & { consumerKey: string };
  /** `fields` are the names of what changed, such as `scopes` or `disabled`. */
  changed: Change & { consumerKey: string; fields: string[]; before: Consumer; after: Consumer };
  rotated: Change & { consumerKey: string; previousSecretExpiresAt: number | null };
  removed: Change & { consumerKey: string };
}

export type Listener<Name extends keyof ProviderEvents> = (event: ProviderEvents[Name]) => unknown;

const NAMES: readonly (keyof ProviderEvents)[] = [
  'issued',
  'approved',
  'denied',
  'revoked',
  'refused',
  'accepted',
  'registered',
  'changed',
  'rotated',
  'removed',
];

export class Events {
  constructor(
    private readonly onError: (error: unknown) => void,
    private readonly actor: string | null = null,
    private readonly emitter = new EventEmitter(),
    private readonly running = new Set<Promise<unknown>>(),
  ) {}

  /** Returns an `Events` with the same listeners, whose events name this actor. */
  by(actor: string | null): Events {
    return new Events(this.onError, actor, this.emitter, this.running);
  }

  /** Resolves once every async listener has finished. */
  async settled(): Promise<void> {
    while (this.running.size > 0) await Promise.allSettled(this.running);
  }

  on<Name extends keyof ProviderEvents>(name: Name, listener: Listener<Name>): () => void {
    if (!NAMES.includes(name))
      throw new TypeError(`There is no event ${name}. There are ${NAMES.join(', ')}.`);
    // The change is stored by now. A failing listener must not cost the client its answer.
    const safe = catchingErrors((event: ProviderEvents[Name]) => {
      const result = listener(event);
      if (!isPromise(result)) return undefined;
      const work: Promise<unknown> = Promise.resolve(result).finally(() => this.running.delete(work));
      this.running.add(work);
      return work;
    }, this.onError);
    this.emitter.on(name, safe);
    return () => void this.emitter.off(name, safe);
  }

  hasListeners(name: keyof ProviderEvents): boolean {
    return this.emitter.listenerCount(name) > 0;
  }

  emit<Name extends keyof ProviderEvents>(name: Name, event: Omit<ProviderEvents[Name], 'actor'>): void {
    this.emitter.emit(
      name,
      name === 'accepted' || name === 'refused' ? event : { ...event, actor: this.actor },
    );
  }
}

export const grantEventFields = (grant: {
  id: string;
  consumerKey: string;
  userId: string | null;
  tenantId?: string | undefined;
}): Omit<GrantEvent, 'actor'> => ({
  grantId: grant.id,
  consumerKey: grant.consumerKey,
  userId: grant.userId,
  tenantId: grant.tenantId ?? null,
});
