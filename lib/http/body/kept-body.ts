// A body that is in memory already: in a plain object, or where a parser has left it.
import type { IncomingHttpHeaders } from 'node:http';
import { isAnyArrayBuffer } from 'node:util/types';
import { isBytes } from '../../protocol/encoding';
import { bodyTooLarge } from '../../protocol/problems';
import type { Eventually } from '../../support/eventually';
import { declaresBody, isCompressed } from '../headers';
import { declaresForm, declaresLatin1 } from './content-type';
import type { Body } from '../incoming';
import { unknownShape } from '../request';

export const NO_BYTES = Buffer.alloc(0);

/** The object on which a framework's body parsers leave their result. */
export interface ParsedRequest {
  readonly body?: unknown;
  readonly rawBody?: unknown;
}

// Types are told by their tag, because instanceof fails across JavaScript realms.
const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

const isSearchParams = (value: unknown): value is URLSearchParams => tagOf(value) === 'URLSearchParams';

function asBuffer(value: unknown): Buffer | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (Buffer.isBuffer(value)) return value;
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  return isAnyArrayBuffer(value) ? Buffer.from(value) : undefined;
}

/** Whether all of a value's data is in its own properties, which is not true of a stream, a Map or FormData. */
export function isParsedForm(value: unknown): value is object {
  if (tagOf(value) !== 'Object') return false;
  const { pipe, then, constructor } = value as Record<string, unknown>;
  if (typeof pipe === 'function' || typeof then === 'function') return false;
  if (Symbol.iterator in (value as object) || Symbol.asyncIterator in (value as object)) return false;
  const isOfClass = typeof constructor === 'function' && constructor.name !== 'Object';
  return !isOfClass || hasProperties(value as object);
}

function hasProperties(value: object): boolean {
  for (const name in value) if (Object.hasOwn(value, name)) return true;
  return false;
}

function isEmpty(value: unknown): boolean {
  if (value === undefined || value === null || value === '') return true;
  if (isParsedForm(value)) return !hasProperties(value);
  return isSearchParams(value) ? value.size === 0 : asBuffer(value)?.length === 0;
}

export class KeptBody implements Body {
  constructor(
    protected readonly headers: IncomingHttpHeaders,
    private readonly parsedRequest: ParsedRequest,
    readonly isForm = declaresForm(headers),
  ) {}

  /** As with fetch(), URLSearchParams are a form unless the type says otherwise. */
  static of(headers: IncomingHttpHeaders, parsedRequest: ParsedRequest): KeptBody {
    const { body } = parsedRequest;
    const isImpliedForm = body !== undefined && !headers['content-type'] && isSearchParams(body);
    return new KeptBody(headers, parsedRequest, isImpliedForm || declaresForm(headers));
  }

  exists(): boolean {
    return (
      declaresBody(this.headers) || !isEmpty(this.parsedRequest.body) || !isEmpty(this.parsedRequest.rawBody)
    );
  }

  bytes(maxBytes: number): Eventually<Buffer | undefined> {
    return this.exists() ? this.checkSize(this.kept(), maxBytes) : NO_BYTES;
  }

  isUnread(): boolean {
    return false;
  }

  parsed(): unknown {
    return this.parsedRequest.body;
  }

  protected checkSize(bytes: Buffer | undefined, maxBytes: number): Buffer | undefined {
    if ((bytes?.length ?? Number(this.headers['content-length'])) > maxBytes) throw bodyTooLarge(maxBytes);
    return bytes;
  }

  protected kept(): Buffer | undefined {
    const { body, rawBody } = this.parsedRequest;
    const bytes =
      asBuffer(body) ??
      asBuffer(rawBody) ??
      (typeof body === 'string' && body ? undefined : this.encoded(rawBody));
    // An empty placeholder must not stand in for a body that the app goes on to use.
    if (bytes && (bytes.length > 0 || isEmpty(body))) return bytes;
    if (typeof body === 'string')
      return Buffer.from(body, declaresLatin1(this.headers) && isBytes(body) ? 'latin1' : 'utf8');
    if (body === undefined || body === null || isParsedForm(body)) return undefined;
    if (isSearchParams(body)) return Buffer.from(body.toString());
    // A JSON parser may return a primitive or an array.
    if (!this.isForm && (typeof body !== 'object' || Array.isArray(body))) return undefined;
    throw unknownShape('The body is of a kind that cannot be verified.');
  }

  /** Koa's parsers keep text. If its length is not the declared one, decoding has lost something. */
  private encoded(rawBody: unknown): Buffer | undefined {
    if (typeof rawBody !== 'string') return undefined;
    const bytes = Buffer.from(rawBody);
    const declared = this.headers['content-length'];
    const isWhole = declared === undefined || isCompressed(this.headers) || Number(declared) === bytes.length;
    return isWhole ? bytes : undefined;
  }
}
