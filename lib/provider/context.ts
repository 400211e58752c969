import type { Request } from 'express';
import type { Store } from '../stores/contracts';
import type { Eventually } from '../support/eventually';
import { aString, checkOptions } from '../support/options';
import type { Found } from '../verify/lookups';
import type { Consumer } from './consumers/consumer';
import type { Events } from './events';
import type { Grant } from './grants/grant';

export type TokenAnswer<User> = (issuing: {
  user: User;
  consumer: Consumer;
  grant: Grant;
}) => Eventually<Readonly<Record<string, string | number | boolean | null | undefined>> | undefined>;

export interface XAuthOptions<User> {
  /** The keys of the consumers that may send passwords. */
  consumers: readonly string[];
  /** The app's own check. It should limit attempts as the sign-in page does. */
  checkPassword: (login: {
    username: string;
    password: string;
    consumer: Consumer;
    req: Request;
  }) => Found<User>;
}

/** The provider's options with their defaults, as its parts see them. */
export interface Context {
  readonly store: Store;
  readonly events: Events;
  readonly onError: (error: unknown) => void;
  /** Starts a pruning once a minute. Every kind of request calls it. */
  readonly pruneIfDue: () => void;
  /** The background writes, still running, that record which secret a consumer has signed with. */
  readonly secretUseWrites: Set<Promise<unknown>>;
  readonly now: () => number;
  readonly scopes: Readonly<Record<string, string>>;
  readonly blockedHosts: readonly string[];
  readonly maxConsumersPerOwner: number | undefined;
  readonly requestTokenTtl: number;
  readonly accessTokenTtl: number | undefined;
  readonly allowInsecureHttp: boolean;
  readonly xauth: XAuthOptions<unknown> | undefined;
  readonly tokenAnswer: TokenAnswer<unknown> | undefined;
  readonly findUser: (userId: string) => Found<unknown>;
  readonly tenantsOf: ((user: unknown) => unknown) | undefined;
  readonly idOf: (user: unknown) => string;
}

/** The last argument of every call that changes something. */
export interface Acting {
  /** Who makes the change. It goes into the events. */
  actor?: string | undefined;
}

/** Splits `actor` off the options, and returns a context whose events name that actor, and the other options. */
export function acting<Options extends Acting>(
  context: Context,
  options: Options | undefined,
): [Context, Omit<Options, 'actor'>] {
  const { actor, ...others } = { ...options } as Options;
  checkOptions('The last argument', { actor }, { actor: aString });
  return [actor === undefined ? context : { ...context, events: context.events.by(actor) }, others];
}

/** Returns a context whose events name the actor, for a call whose only option is `actor`. */
export function actingAs(context: Context, given: Acting = {}): Context {
  checkOptions('The last argument', given, { actor: aString });
  return acting(context, given)[0];
}
