import type { Readable } from 'node:stream';
import { bodyTooLarge, malformed } from '../../protocol/problems';

/** A request of `node:http` or `node:http2`, or an adapter's imitation of one. */
export interface RequestStream extends Readable {
  readonly complete?: boolean;
  readonly aborted?: boolean;
  /** Of HTTP/2. */
  readonly stream?: { readonly endAfterHeaders?: boolean };
  /**
   * This is private to Node, but it is the only sign of the last byte before 'end'. After that event no bytes can be
   * put back.
   */
  readonly _readableState?: { readonly ended?: boolean };
}

/** Reads a request's body and puts it back, also on failure, so that whoever reads next finds all of it. */
export function peekBody(req: RequestStream, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;

    function finish(failure?: Error): void {
      req.off('readable', drain).off('end', finish).off('close', abort).off('error', abort);
      const bytes = Buffer.concat(chunks);
      // This must happen in the same tick as the last read(), or the stream would emit 'end'.
      if (size > 0 && req.readable) req.unshift(bytes);
      if (failure) reject(failure);
      else resolve(bytes);
    }

    function abort(): void {
      finish(malformed('The connection closed before the body was complete.'));
    }

    /** Returns whether there is more to come. */
    function drain(): boolean {
      // read(0) asks for more data. On a stream that has ended empty it would emit 'end', and later parsers would
      // fail.
      if (!req._readableState?.ended) req.read(0);
      while (req.readableLength > 0 && size <= maxBytes) {
        const chunk = req.read() as Buffer;
        chunks.push(chunk);
        size += chunk.length;
      }
      if (size > maxBytes) finish(bodyTooLarge(maxBytes));
      else if (req.aborted) abort();
      else if (req._readableState?.ended || req.complete) finish();
      else return true;
      return false;
    }

    if (req.destroyed) abort();
    else if (drain()) {
      // Without this, the 'readable' listener starts its own read a tick later, which would end an empty body.
      req.read(0);
      req.on('readable', drain).on('end', finish).on('close', abort).on('error', abort);
    }
  });
}
