// A request as it looks behind the door, whichever host it came from.
import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import type { Scheme } from '../protocol/authority';
import type { Eventually } from '../support/eventually';
import type { HostRequest } from './request';

export interface Body {
  /** Whether its fields are signed. */
  readonly isForm: boolean;
  exists(): Eventually<boolean>;
  /** Undefined if somebody has read them and kept none. */
  bytes(maxBytes: number): Eventually<Buffer | undefined>;
  /** Whether no parser has had it yet. */
  isUnread(): boolean;
  /** What a parser made of it. */
  parsed(): unknown;
}

/** What the operator can do, in the terms of one host. Each follows "should", or opens a sentence. */
export interface FixHints {
  readonly keepBytes: string;
  readonly proveTls: string;
}

/** Methods, since few requests need any of this, and a read from Express's request is slow. */
export interface Connection {
  isEncrypted(): boolean;
  /** Whether the host is set up to believe the sender's `X-Forwarded-` headers. */
  trustsSender(): boolean;
  /** The client's IP address, as far as the host trusts its proxies. */
  address(): string | undefined;
  /** What the request says of itself. It proves nothing. */
  claimedScheme(): Scheme | undefined;
  /** Where a router is mounted; empty if it is not known. */
  mountPath(): string;
  /** The method on the wire, if middleware has replaced it since. */
  methodAsSent(): string | undefined;
  response(): ServerResponse | undefined;
}

export interface Incoming {
  /** The host's own object. It is for the app's functions, and nothing else reads it. */
  readonly req: HostRequest;
  /** The one object that stands for this request in all of the host's wrappers. */
  readonly identity: object;
  /** Whether `identity` is one arrival on a socket. Any other object can be handed over again. */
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

/** toUpperCase() is slow enough to show. */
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
