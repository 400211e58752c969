// The adapter for a request of node:http or node:http2, with or without Express.
import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import { asScheme, type Scheme } from '../../protocol/authority';
import { readHeaders } from '../headers';
import { upperCased, type Connection, type Incoming, type FixHints } from '../incoming';
import type { ParsedRequest } from '../body/kept-body';
import type { RequestStream } from '../body/peek-body';
import { unknownShape, type HostRequest } from '../request';
import { StreamBody } from '../body/stream-body';

interface Socket {
  readonly encrypted?: boolean;
  readonly remoteAddress?: string;
  /** This is private to Node, but outside Express and Koa it is the only way to reach a request's response. */
  readonly _httpMessage?: ServerResponse | null;
}

/** What Node, Express and their middleware may have put on a request. */
export interface NodeProperties extends ParsedRequest {
  readonly method?: unknown;
  readonly originalMethod?: string;
  readonly url?: unknown;
  readonly originalUrl?: unknown;
  readonly baseUrl?: string;
  readonly ip?: string;
  readonly headers?: unknown;
  readonly socket?: Socket;
  readonly connection?: Socket;
  readonly stream?: object;
  readonly res?: Partial<ServerResponse>;
  readonly app?: { get?(setting: string): unknown };
}

const EXPRESS_FIX_HINTS: FixHints = {
  keepBytes: 'give the body parser { verify: captureRawBody }, or run it after authentication',
  proveTls: "set an https baseUrl, or Express's trust proxy",
};

const NODE_FIX_HINTS: FixHints = {
  keepBytes: 'verify the request before it reads the body, or keep the bytes in req.rawBody',
  proveTls: 'set an https baseUrl',
};

export class NodeConnection implements Connection {
  constructor(
    private readonly req: NodeProperties,
    private readonly scheme?: unknown,
  ) {}

  isEncrypted(): boolean {
    return this.socket()?.encrypted === true;
  }

  trustsSender(): boolean {
    const trust = this.req.app?.get?.('trust proxy fn');
    return (
      typeof trust === 'function' &&
      Boolean((trust as (address: unknown, hop: number) => unknown)(this.socket()?.remoteAddress, 0))
    );
  }

  address(): string | undefined {
    return this.req.ip ?? this.socket()?.remoteAddress;
  }

  claimedScheme(): Scheme | undefined {
    return asScheme(this.scheme);
  }

  mountPath(): string {
    return this.req.baseUrl ?? '';
  }

  methodAsSent(): string | undefined {
    return this.req.originalMethod;
  }

  response(): ServerResponse | undefined {
    const { res } = this.req;
    if (typeof res?.writeHead === 'function') return res as ServerResponse;
    const current = this.socket()?._httpMessage;
    return current?.req === this.req ? current : this.http2Response();
  }

  /** Node keeps an HTTP/2 response on the request's stream, under a private symbol. */
  private http2Response(): ServerResponse | undefined {
    const { stream } = this.req;
    if (!stream) return undefined;
    return Object.getOwnPropertySymbols(stream)
      .map((symbol) => Reflect.get(stream, symbol) as ServerResponse | undefined)
      .find((value) => value?.req === this.req);
  }

  private socket(): Socket | undefined {
    return this.req.socket ?? this.req.connection;
  }
}

/** How a framework's request differs from the Node request that it wraps. */
interface Wrapper {
  readonly req: NodeProperties;
  readonly parsedRequest: ParsedRequest;
  readonly fixHints: FixHints;
  connect(scheme: unknown): Connection;
}

export function fromNode(stream: RequestStream & NodeProperties, wrapper?: Wrapper): Incoming {
  const req = wrapper?.req ?? stream;
  const { method, originalUrl } = req;
  const target = originalUrl ?? req.url;
  if (typeof method !== 'string' || typeof target !== 'string')
    throw unknownShape('The stream has no method or no url.');
  const headers: IncomingHttpHeaders = readHeaders(req.headers);
  const connection = wrapper?.connect(headers[':scheme']) ?? new NodeConnection(stream, headers[':scheme']);
  const fixHints = wrapper?.fixHints ?? (originalUrl === undefined ? NODE_FIX_HINTS : EXPRESS_FIX_HINTS);
  return {
    req: req as HostRequest,
    identity: stream,
    isLive: true,
    method: upperCased(method),
    target,
    headers,
    body: new StreamBody(headers, wrapper?.parsedRequest ?? stream, stream, connection, fixHints),
    connection,
    fixHints,
  };
}
