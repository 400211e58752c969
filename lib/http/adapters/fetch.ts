// The adapter for a Fetch Request, from any JavaScript realm or library.
import type { IncomingHttpHeaders } from 'node:http';
import { normalAuthority, parseAuthority, type Scheme } from '../../protocol/authority';
import { bodyTooLarge, malformed } from '../../protocol/problems';
import { declaresForm } from '../body/content-type';
import { readHeaders } from '../headers';
import { upperCased, type Body, type Incoming, type FixHints } from '../incoming';
import { NO_BYTES } from '../body/kept-body';
import { findState, stateOf } from '../state';
import { unknownShape } from '../request';
import { NodeConnection } from './node';

const FIX_HINTS: FixHints = {
  keepBytes: "verify the Request before it reads the Request's body",
  proveTls: 'set an https baseUrl',
};

export const isFetch = (req: Partial<Request>): req is Request =>
  typeof req.clone === 'function' && typeof req.arrayBuffer === 'function';

class FetchBody implements Body {
  constructor(
    private readonly request: Request,
    private readonly headers: IncomingHttpHeaders,
    readonly isForm = declaresForm(headers),
  ) {}

  /** Servers give every POST a stream, so only reading tells whether it is empty. */
  async exists(): Promise<boolean> {
    return (await this.read(0))?.length !== 0;
  }

  async bytes(maxBytes: number): Promise<Buffer | undefined> {
    if (Number(this.headers['content-length']) > maxBytes) throw bodyTooLarge(maxBytes);
    const bytes = await this.read(maxBytes);
    if (bytes && bytes.length > maxBytes) throw bodyTooLarge(maxBytes);
    return bytes;
  }

  isUnread(): boolean {
    return !this.request.bodyUsed;
  }

  parsed(): undefined {
    return undefined;
  }

  /** Reads a clone until it ends or exceeds `maxBytes`. */
  private async read(maxBytes: number): Promise<Buffer | undefined> {
    const { request } = this;
    const known = findState(request)?.bytes;
    if (known) return known;
    if (request.body === null) return NO_BYTES;
    if (typeof request.body.getReader !== 'function')
      throw unknownShape("The Request's body is no web stream.");
    if (request.bodyUsed || request.body.locked) return undefined;

    const state = stateOf(request);
    const clone = request.clone();
    (state.clones ??= []).push(clone);
    const reader = (clone.body as ReadableStream<Uint8Array>).getReader();
    const chunks: Uint8Array[] = [];
    for (let size = 0; size <= maxBytes;) {
      const { value } = await reader.read().catch(() => {
        throw malformed('The connection closed before the body was complete.');
      });
      if (!value) return (state.bytes = Buffer.concat(chunks));
      chunks.push(value);
      size += value.length;
    }
    // This is not awaited, because cancelling a clone settles only when the original has ended too.
    reader.cancel().catch(() => undefined);
    return Buffer.concat(chunks);
  }
}

export function fromFetch(request: Request): Incoming {
  const [, scheme, host = '', target = ''] = /^(https?):\/\/([^/?#]*)(.*)$/s.exec(request.url) ?? [];
  if (!scheme) throw unknownShape("The Request's URL is not an http or https one.");
  const headers = readHeaders(request.headers);
  // The app uses the URL's host, so the Host header counts only if it is another spelling of that.
  const spelt = parseAuthority(headers.host ?? '');
  if (!spelt || normalAuthority(scheme as Scheme, spelt) !== host) headers.host = host;
  return {
    req: request,
    identity: request,
    isLive: false,
    method: upperCased(request.method),
    target,
    headers,
    body: new FetchBody(request, headers),
    // Servers build the URL from a target or a :scheme that the client chose, so its scheme is no proof of TLS.
    connection: new NodeConnection({}, scheme),
    fixHints: FIX_HINTS,
  };
}
