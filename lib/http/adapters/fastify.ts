import { Readable } from 'node:stream';
import type { Incoming, FixHints } from '../incoming';
import type { RequestStream } from '../body/peek-body';
import { fromNode, NodeConnection, type NodeProperties } from './node';

interface FastifyRequest extends NodeProperties {
  readonly raw: RequestStream & NodeProperties;
  readonly headers: Readonly<Record<string, unknown>>;
  readonly ips?: readonly string[];
  readonly protocol?: string;
  readonly host?: string;
}

const FIX_HINTS: FixHints = {
  keepBytes: "verify the request in Fastify's onRequest hook, or keep the bytes in request.rawBody",
  proveTls: "set an https baseUrl, or Fastify's trustProxy",
};

export const isFastify = (req: { raw?: unknown }): req is FastifyRequest =>
  req.raw instanceof Readable && 'headers' in req.raw;

class FastifyConnection extends NodeConnection {
  constructor(
    private readonly request: FastifyRequest,
    scheme: unknown,
  ) {
    super(request.raw, scheme);
  }

  override address(): string | undefined {
    return this.request.ip;
  }

  /** Fastify does not expose `trustProxy`, so this checks whether it has applied one of the forwarded headers. */
  override trustsSender(): boolean {
    const { ips, protocol, host, headers } = this.request;
    if (!ips) return false;
    const ownProtocol = this.isEncrypted() ? 'https' : 'http';
    const ownHost = headers.host ?? headers[':authority'];
    return ips.length > 1 || (protocol ?? ownProtocol) !== ownProtocol || (host || ownHost) !== ownHost;
  }
}

export const fromFastify = (request: FastifyRequest): Incoming =>
  fromNode(request.raw, {
    req: request,
    parsedRequest: {
      get body() {
        return request.body;
      },
      get rawBody() {
        return request.rawBody ?? request.raw.rawBody;
      },
    },
    fixHints: FIX_HINTS,
    connect: (scheme) => new FastifyConnection(request, scheme),
  });
