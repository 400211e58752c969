// A request in the one shape that the adapters produce, whichever framework it came from.
import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import type { Scheme } from '../protocol/authority';
import type { Eventually } from '../support/eventually';
import type { HostRequest } from './request';

export interface Body {
  /** Whether its fields are signed. */
  readonly isForm: boolean;
  exists(): Eventually<boolean>;
  /** Returns undefined if other code has read the bytes and not kept them. */
  bytes(maxBytes: number): Eventually<Buffer | undefined>;
  /** Whether no parser has read the body yet. */
  isUnread(): boolean;
  /** What a parser made of it. */
  parsed(): unknown;
}

/**
 * Advice for the operator, in the terms of one framework. Each hint has to fit after "should" and at the start of a
 * sentence.
 */
export interface FixHints {
  readonly keepBytes: string;
  readonly proveTls: string;
}

/** These are methods, because few requests need them, and reading a property of Express's request is slow. */
export interface Connection {
  isEncrypted(): boolean;
  /** Whether the framework is set up to trust the sender's `X-Forwarded-` headers. */
  trustsSender(): boolean;
  /** The client's IP address, as far as the framework trusts its proxies. */
  address(): string | undefined;
  /** The scheme that the request claims. It is no proof of TLS. */
  claimedScheme(): Scheme | undefined;
  /** Where a router is mounted; empty if it is not known. */
  mountPath(): string;
  /** The method on the wire, if middleware has replaced it since. */
  methodAsSent(): string | undefined;
  response(): ServerResponse | undefined;
}

export interface Incoming {
  /** The framework's own request, which is handed to the app's functions. */
  readonly req: HostRequest;
  /** The object that identifies this request, whichever of the framework's wrappers it was passed in. */
  readonly identity: object;
  /**
   * Whether `identity` is a Node stream, which stands for a single request. Any other object could be passed in again
   * as a replay.
   */
  readonly isLive: boolean;
  readonly method: string;
  /** The path and the query as sent; or a whole URL. */
  readonly target: string;
  /** With names in lower case. */
  readonly headers: IncomingHttpHeaders;
  readonly body: Body;
  readonly connection: Connection;
  readonly fixHints: FixHints;
}

/** toUpperCase() is slow enough to measure, so the commonest methods skip it. */
export const upperCased = (method: string): string =>
  method === 'GET' || method === 'POST' ? method : method.toUpperCase();

export function pathOf({ target }: Incoming): string {
  const mark = target.indexOf('?');
  return mark < 0 ? target : target.slice(0, mark);
}

export function queryOf({ target }: Incoming): string {
  const mark = target.indexOf('?');
  return mark < 0 ? '' : target.slice(mark + 1);
}
