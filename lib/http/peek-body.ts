import type { IncomingMessage } from 'node:http';
import { bodyTooLarge, malformed } from '../protocol/problems';

/** Reads a request's body and puts it back, also on failure, so that whoever reads next finds all of it. */
export function peekBody(req: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;

    function finish(failure?: Error): void {
      req.off('readable', drain).off('end', finish).off('close', abort).off('error', abort);
      const bytes = Buffer.concat(chunks);
      // In the same tick as the last read(), or the stream would announce its end.
      if (size > 0 && req.readable) req.unshift(bytes);
      if (failure) reject(failure);
      else resolve(bytes);
    }

    function abort(): void {
      finish(malformed('The connection closed before the body was complete.'));
    }

    /** Returns whether there is more to come. */
    function drain(): boolean {
      while (req.readableLength > 0) {
        const chunk = req.read() as Buffer;
        chunks.push(chunk);
        size += chunk.length;
      }
      if (size > maxBytes) finish(bodyTooLarge(maxBytes));
      else if (req.complete) finish();
      else if (req.httpVersionMajor === 2) req.read(0);
      return size <= maxBytes && !req.complete;
    }

    if (req.destroyed) abort();
    else if (drain()) {
      // Otherwise the listener starts a read of its own a tick later, which would end an empty body.
      req.read(0);
      req.on('readable', drain).on('end', finish).on('close', abort).on('error', abort);
    }
  });
}
