// The body of a request of Node's, from wherever it is by now: the socket, a parser's hook, or a parser's result.
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import type { Eventually } from '../../support/eventually';
import { declaresBody } from '../headers';
import type { Connection, FixHints } from '../incoming';
import { KeptBody, NO_BYTES, type ParsedRequest } from './kept-body';
import { peekBody, type RequestStream } from './peek-body';
import { findState, stateOf } from '../state';

/**
 * The `verify` hook for Express's body parsers. It keeps the bytes that were signed.
 *
 * @example app.use(express.urlencoded({ extended: true, verify: captureRawBody }));
 */
export function captureRawBody(req: IncomingMessage, _res: ServerResponse, bytes: Buffer): void {
  stateOf(req).bytes = bytes;
}

export class StreamBody extends KeptBody {
  constructor(
    headers: IncomingHttpHeaders,
    parsedRequest: ParsedRequest,
    private readonly stream: RequestStream,
    private readonly connection: Connection,
    private readonly fixHints: FixHints,
  ) {
    super(headers, parsedRequest);
  }

  override exists(): boolean {
    return this.isOnTheWire() || super.exists();
  }

  override bytes(maxBytes: number): Eventually<Buffer | undefined> {
    if (!this.exists()) return NO_BYTES;
    const { stream } = this;
    // While bytes are still to be read, the app cannot have all of them.
    const isArriving = !stream.readableEnded && (!stream.complete || stream.readableLength > 0);
    const known = findState(stream)?.bytes ?? (isArriving ? undefined : this.kept());
    if (this.checkSize(known, maxBytes)) return known;
    if (this.isUnread()) return this.peek(maxBytes);
    const wasEmpty = stream.readableEnded && !stream.readableDidRead && !this.hasDeclaredLength();
    return wasEmpty ? NO_BYTES : undefined;
  }

  override isUnread(): boolean {
    const { stream } = this;
    const isWhole = !stream.readableDidRead || findState(stream)?.wasPeeked === true;
    return this.isOnTheWire() && !stream.readableEnded && !stream.readableEncoding && isWhole;
  }

  private hasDeclaredLength(): boolean {
    return Number(this.headers['content-length']) > 0;
  }

  private isOnTheWire(): boolean {
    const { headers, stream } = this;
    if (declaresBody(headers)) return true;
    // HTTP/2 needs neither header.
    if (stream.stream?.endAfterHeaders === false && headers['content-length'] === undefined) return true;
    // A mock request, such as that of Fastify's inject(), needs neither header, so only reading shows whether it has
    // a body.
    const isImitation = stream.complete === undefined && headers['content-length'] === undefined;
    return stream.readableLength > 0 || (this.isForm && isImitation);
  }

  private async peek(maxBytes: number): Promise<Buffer | undefined> {
    const { stream } = this;
    if (stream.listenerCount('data') > 0) {
      throw new Error(
        `Other middleware is reading the body during authentication. The server should ${this.fixHints.keepBytes}.`,
      );
    }
    const state = stateOf(stream);
    state.wasPeeked = true;
    // Node discards an unread body after the answer, but not one that has been touched.
    const response = this.connection.response()?.once('finish', () => stream.resume());
    try {
      const bytes = await peekBody(stream, maxBytes);
      // An adapter for another platform may give a stream that has none of the body in it.
      if (bytes.length === 0 && this.hasDeclaredLength()) return undefined;
      return (state.bytes = bytes);
    } catch (refusal) {
      if (!response) stream.resume();
      throw refusal;
    }
  }
}
