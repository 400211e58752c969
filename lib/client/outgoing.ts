import { isFormType } from '../protocol/form';
import { isObjectText } from './fields';

export type SigningFetch = (input: string | URL | Request, init?: RequestInit) => Promise<Response>;

export type GivenHeaders = Readonly<Record<string, string>> | Headers | [name: string, value: string][];

/** A call to fetch(), taken apart so that it can be signed and sent more than once. */
export interface Outgoing {
  method: string;
  url: string;
  headers: Record<string, string>;
  body?: Uint8Array | URLSearchParams | undefined;
  /** Replaces `body` when the body is not signed, and so need not be read. A stream can be sent only once. */
  opaqueBody?: Blob | ReadableStream | undefined;
  multipartFields?: [name: string, value: string][] | undefined;
  init: RequestInit;
}

export interface BodyOptions {
  bodyHash?: unknown;
  /** Sign the text fields of a multipart body, as Flickr wants. RFC 5849 signs none. */
  signMultipartFields?: boolean | undefined;
}

/**
 * Returns the headers with lower-case names. It throws its own error, since that of `Headers` repeats the value,
 * which may be secret.
 */
export function headersOf(given: GivenHeaders = {}): Record<string, string> {
  try {
    if (Symbol.iterator in given || Object.values(given).every((value) => typeof value === 'string'))
      return Object.fromEntries(new Headers(given));
  } catch {
    // Reported below.
  }
  throw new TypeError('headers must be names with strings that are fit for HTTP.');
}

export async function outgoing(
  input: string | URL | Request,
  init: RequestInit | undefined,
  { bodyHash, signMultipartFields }: BodyOptions,
): Promise<Outgoing> {
  checkBody(init?.body);
  const request = new Request(input, { duplex: 'half', ...init });
  const { method, url, redirect } = request;
  const headers = Object.fromEntries(request.headers);
  // This is the caller's own signal, because the Request's copy stops following it once the Request is
  // garbage-collected.
  const signal = init?.signal ?? (input instanceof Request ? input.signal : undefined);
  const call = { method, url, headers, init: { ...init, redirect, signal } };
  if (!request.body) return call;

  const given = init?.body;
  const type = headers['content-type'] ?? '';
  const signsFields = signMultipartFields && /^multipart\/form-data\b/i.test(type);
  if (!bodyHash && !signsFields && !isFormType(type)) {
    if (given instanceof Blob) return { ...call, opaqueBody: given };
    if (Symbol.asyncIterator in Object(given)) return { ...call, opaqueBody: request.body };
  }
  const body = new Uint8Array(await unlessAborted(request.arrayBuffer(), signal));
  return { ...call, body, multipartFields: signsFields ? await textFieldsIn(body, type) : undefined };
}

/**
 * fetch() turns a body of an unknown type into a string. The types that it knows depend on its version, so this tries
 * one out.
 */
function checkBody(body: RequestInit['body']): void {
  if (typeof body !== 'object' || body === null || ArrayBuffer.isView(body) || Symbol.asyncIterator in body)
    return;
  const isSentAsText =
    !('toString' in body) || new Response(body).headers.get('content-type') === 'text/plain;charset=UTF-8';
  if (!isSentAsText || !isObjectText(body)) return;
  throw new TypeError(
    'getHeaders' in body
      ? 'fetch cannot send a body of the form-data package. Pass the global FormData, or form.getBuffer() with form.getHeaders() as the headers.'
      : 'This body would be sent as "[object …]". Pass JSON.stringify(body) with a Content-Type, new URLSearchParams(body) for a form, a FormData, a Blob, bytes or a stream.',
  );
}

/** The fields are read back from the bytes, since encoding a FormData changes its line ends. */
async function textFieldsIn(body: Uint8Array<ArrayBuffer>, type: string): Promise<[string, string][]> {
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- That is about strangers' uploads. These bytes are the caller's.
  const form = await new Response(body, { headers: { 'content-type': type } }).formData();
  return [...form].filter((field): field is [string, string] => typeof field[1] === 'string');
}

export const canResend = ({ opaqueBody }: Outgoing): boolean => !opaqueBody || opaqueBody instanceof Blob;

/** Stops waiting, but leaves the work to go on: others may be waiting for it too. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | null | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => {
      reject(signal.reason as Error);
    };
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    void work.then(resolve, reject).finally(() => {
      signal.removeEventListener('abort', abort);
    });
  });
}
