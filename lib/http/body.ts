// A request's body, from wherever it is by now: the socket, a parser's hook, or req.body.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { bodyTooLarge } from '../protocol/problems';
import type { Eventually } from '../support/eventually';
import { peekBody } from './peek-body';
import { declaresLatin1, type HttpRequest } from './request';

const NO_BYTES = Buffer.alloc(0);
const captured = new WeakMap<object, Buffer>();
const peeked = new WeakMap<object, Buffer | undefined>();

/**
 * The `verify` hook for Express's body parsers. It keeps the bytes that were signed.
 *
 * @example app.use(express.urlencoded({ extended: true, verify: captureRawBody }));
 */
export function captureRawBody(req: IncomingMessage, _res: ServerResponse, bytes: Buffer): void {
  captured.set(req, bytes);
}

const isStream = (req: HttpRequest): req is IncomingMessage => req instanceof Readable;

export function hasBody(req: HttpRequest & { stream?: { endAfterHeaders?: boolean } }): boolean {
  const { headers, body } = req;
  if (headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0) return true;
  // HTTP/2 needs neither header, and nor does a request object that was made by hand.
  if (req.stream?.endAfterHeaders === false && headers['content-length'] === undefined) return true;
  return typeof body === 'object' && body !== null && !Buffer.isBuffer(body)
    ? Object.keys(body).length > 0
    : Boolean((body as string | Buffer | null | undefined)?.length);
}

/** Whether the body is still in the stream, whole. */
export const isUnread = (req: HttpRequest): req is IncomingMessage =>
  isStream(req) && !req.readableEnded && !req.readableEncoding && (!req.readableDidRead || peeked.has(req));

/** The bytes of the body, or undefined if somebody has read them and kept none. */
export function bodyBytes(req: HttpRequest, maxBytes: number): Eventually<Buffer | undefined> {
  if (!hasBody(req)) return NO_BYTES;
  const kept = captured.get(req) ?? peeked.get(req) ?? keptByApp(req);
  if ((kept?.length ?? Number(req.headers['content-length'])) > maxBytes) throw bodyTooLarge(maxBytes);
  if (kept) return kept;
  if (isUnread(req)) return peek(req, maxBytes);
  const wasEmpty = isStream(req) && req.readableEnded && !req.readableDidRead;
  return wasEmpty ? NO_BYTES : undefined;
}

function keptByApp(req: HttpRequest & { rawBody?: unknown }): Buffer | undefined {
  // While bytes are still to be read, the app cannot have all of them.
  if (isStream(req) && !req.readableEnded && (!req.complete || req.readableLength > 0)) return undefined;
  const { body, rawBody } = req;
  if (Buffer.isBuffer(body)) return body;
  if (Buffer.isBuffer(rawBody)) return rawBody;
  return typeof body === 'string' ? Buffer.from(body, declaresLatin1(req) ? 'latin1' : 'utf8') : undefined;
}

async function peek(req: IncomingMessage & { res?: ServerResponse }, maxBytes: number): Promise<Buffer> {
  if (req.listenerCount('data') > 0)
    throw new Error(
      'Other middleware is reading the body during authentication. Use captureRawBody instead.',
    );
  peeked.set(req, undefined);
  // Node discards an unread body after the answer, but not one that has been touched.
  req.res?.once('finish', () => req.resume());
  try {
    const bytes = await peekBody(req, maxBytes);
    peeked.set(req, bytes);
    return bytes;
  } catch (refusal) {
    if (!req.res) req.resume();
    throw refusal;
  }
}
