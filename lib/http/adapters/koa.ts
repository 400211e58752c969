// The adapter for Koa's context, its request, or the object that koa-passport derives from that request.
import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import type { Incoming, FixHints } from '../incoming';
import type { ParsedRequest } from '../body/kept-body';
import type { RequestStream } from '../body/peek-body';
import { fromNode, NodeConnection, type NodeProperties } from './node';

interface Context {
  readonly req: RequestStream & NodeProperties;
  readonly res: ServerResponse;
  readonly request: ParsedRequest;
  readonly ip?: string;
  readonly app: { readonly proxy?: boolean };
}

interface KoaObject {
  readonly ctx?: Context;
  readonly req?: unknown;
  readonly request?: unknown;
}

const FIX_HINTS: FixHints = {
  keepBytes: "verify the request before Koa's body parser, or put a Buffer into ctx.request.rawBody",
  proveTls: "set an https baseUrl, or Koa's app.proxy",
};

export const isKoa = (given: KoaObject): boolean =>
  given.req instanceof Readable && Boolean(given.ctx?.request ?? given.request);

class KoaConnection extends NodeConnection {
  constructor(
    private readonly ctx: Context,
    scheme: unknown,
  ) {
    super(ctx.req, scheme);
  }

  override trustsSender(): boolean {
    return this.ctx.app.proxy === true;
  }

  override address(): string | undefined {
    return this.ctx.ip || undefined;
  }

  override response(): ServerResponse {
    return this.ctx.res;
  }
}

export function fromKoa(given: KoaObject): Incoming {
  const ctx = given.ctx ?? (given as Context);
  return fromNode(ctx.req, {
    req: given as NodeProperties,
    // In Koa, ctx.body is the body of the response, so the request's is read from ctx.request.
    parsedRequest: ctx.request,
    fixHints: FIX_HINTS,
    connect: (scheme) => new KoaConnection(ctx, scheme),
  });
}
