import { isFormType } from '../protocol/form';

export type SigningFetch = (input: string | URL | Request, init?: RequestInit) => Promise<Response>;

/** A call to fetch(), taken apart so that it can be signed and sent more than once. */
export interface Outgoing {
  method: string;
  url: string;
  headers: Record<string, string>;
  body?: Uint8Array | URLSearchParams | undefined;
  /** In place of `body`: one that is not signed, and so is not read. A stream can be sent only once. */
  opaqueBody?: Blob | ReadableStream | undefined;
  init: RequestInit;
}

export async function outgoing(
  input: string | URL | Request,
  init: RequestInit | undefined,
  hashesBody: boolean,
): Promise<Outgoing> {
  const request = new Request(input, { duplex: 'half', ...init });
  const { method, url, redirect } = request;
  const headers = Object.fromEntries(request.headers);
  // The caller's own signal: the request's copy stops following it once the request is collected.
  const signal = init?.signal ?? (input instanceof Request ? input.signal : undefined);
  const call = { method, url, headers, init: { ...init, redirect, signal } };
  if (!request.body) return call;

  const given = init?.body;
  if (!hashesBody && !isFormType(headers['content-type'])) {
    if (given instanceof Blob) return { ...call, opaqueBody: given };
    if (Symbol.asyncIterator in Object(given)) return { ...call, opaqueBody: request.body };
  }
  return { ...call, body: new Uint8Array(await unlessAborted(request.arrayBuffer(), signal)) };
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
