import { EventEmitter } from 'node:events';
import type { Cause } from '../protocol/problems';
import { guarded } from '../support/warn';

interface GrantEvent {
  grantId: string;
  consumerKey: string;
  /** Null until a user has decided. */
  userId: string | null;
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
    /** The client's IP address, as Express's `req.ip` has it. Null if the request has no connection. */
    address?: string | null;
    problem: string;
    /** More than the client is told, such as `token_revoked`. Where there is no more, it is the problem. */
    cause: Cause | (string & {});
    status: number;
    advice: string;
  };
  /** `grantId` and `userId` are null unless the call is signed with an access token. */
  accepted: CallEvent & { consumerKey: string; grantId: string | null; userId: string | null };
  registered: { consumerKey: string };
  /** `fields` are the names of what changed, such as `scopes` or `disabled`. */
  changed: { consumerKey: string; fields: string[] };
  rotated: { consumerKey: string; previousSecretExpiresAt: number | null };
  removed: { consumerKey: string };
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
  private readonly emitter = new EventEmitter();

  constructor(private readonly onError: (error: unknown) => void) {}

  on<Name extends keyof ProviderEvents>(name: Name, listener: Listener<Name>): () => void {
    if (!NAMES.includes(name))
      throw new TypeError(`There is no event ${name}. There are ${NAMES.join(', ')}.`);
    // The change is stored by now. A failing listener must not cost the client its answer.
    const safe = guarded(listener, this.onError);
    this.emitter.on(name, safe);
    return () => void this.emitter.off(name, safe);
  }

  isHeard(name: keyof ProviderEvents): boolean {
    return this.emitter.listenerCount(name) > 0;
  }

  emit<Name extends keyof ProviderEvents>(name: Name, event: ProviderEvents[Name]): void {
    this.emitter.emit(name, event);
  }
}

export const about = (grant: { id: string; consumerKey: string; userId: string | null }): GrantEvent => ({
  grantId: grant.id,
  consumerKey: grant.consumerKey,
  userId: grant.userId,
});
