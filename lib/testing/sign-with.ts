import { sign, webUrl, type SignOptions } from '../client/sign';
import type { IssuedGrant } from '../client/tokens';
import { afterPrefix } from '../protocol/path-prefix';

/** `sign()`'s options. What `grants.issue` returns may be spread into them, or be their `token`. */
export interface SignWithOptions extends Omit<SignOptions, 'placement' | 'token'> {
  token?: string | Pick<IssuedGrant, 'token' | 'secret'> | undefined;
  /** The same as `tokenSecret`. */
  secret?: string | undefined;
  /** The strategy's `baseUrl`, if it has one. */
  baseUrl?: string | undefined;
  /** The strategy's `proxyPrefix`, if it has one. */
  proxyPrefix?: string | undefined;
}

/** What we use of Node's request inside superagent's. */
interface Outgoing {
  readonly headersSent?: boolean;
  getHeader(name: string): unknown;
  setHeader(name: string, value: string): unknown;
  end(body?: string | Uint8Array): unknown;
}

interface AgentRequest {
  readonly method: string;
  readonly url: string;
  on(event: 'request', listener: () => void): unknown;
}

const GRANT_PROPERTIES = ['grantId', 'sessionHandle', 'scopes', 'tokenExpiresAt', 'expiresAt'];

function signOptionsIn({
  token,
  secret,
  tokenSecret,
  ...rest
}: Omit<SignWithOptions, 'baseUrl' | 'proxyPrefix'>): SignOptions {
  if (secret !== undefined && tokenSecret !== undefined)
    throw new TypeError('Give secret or tokenSecret, not both.');
  const pair = typeof token === 'object' ? token : { token, secret: tokenSecret ?? secret };
  const others = Object.entries(rest).filter(([name]) => !GRANT_PROPERTIES.includes(name));
  return {
    bodyHash: true,
    ...(Object.fromEntries(others) as typeof rest),
    token: pair.token,
    tokenSecret: pair.secret,
  };
}

/**
 * A supertest plugin. It signs the query and a form, and gives any other body but an upload a body hash.
 *
 * @example await request(app).get('/api/me').use(signWith({ consumerKey, consumerSecret, token, tokenSecret }));
 */
export function signWith({
  baseUrl,
  proxyPrefix = '',
  ...given
}: SignWithOptions): (request: AgentRequest) => void {
  const options = signOptionsIn(given);
  // A wrong option fails here, and not in the middle of sending.
  sign({ url: baseUrl ?? 'http://localhost' }, options);

  return (agentRequest) => {
    const request = agentRequest as AgentRequest & { req: Outgoing; toJSON(): { data: unknown } };
    let firstOrigin: string | undefined;
    // Only now are the query, the headers and the body final, in whatever order the test gave them.
    request.on('request', () => {
      const outgoing = request.req;
      const { origin, protocol, host, pathname, search } = webUrl(request.url);
      // After a redirect to another origin, nothing is signed.
      if ((firstOrigin ??= origin) !== origin) return;
      const header = (name: string): string | undefined => outgoing.getHeader(name)?.toString();
      const base =
        baseUrl?.replace(/\/$/, '') ??
        `${header('x-forwarded-proto')?.concat(':') ?? protocol}//${header('host') ?? host}`;

      function authorize(body?: string | Uint8Array): void {
        const headers = { 'content-type': header('content-type') ?? '' };
        const signed = sign(
          {
            method: request.method,
            url: base + (afterPrefix(pathname, proxyPrefix) ?? pathname) + search,
            headers,
            body,
          },
          { ...options, bodyHash: Boolean(body?.length) && options.bodyHash },
        );
        outgoing.setHeader('Authorization', signed.headers.authorization as string);
      }

      // Buffers and uploads are streamed, so their headers are sent before end() is called, and must be signed now.
      const { data } = request.toJSON();
      authorize(Buffer.isBuffer(data) ? data : undefined);
      const end = outgoing.end.bind(outgoing);
      outgoing.end = (body) => {
        if (body && !outgoing.headersSent) authorize(body);
        return end(body);
      };
    });
  };
}
