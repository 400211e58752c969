// Signs and sends a call, and follows its redirects.
import { isLoopbackHost } from '../protocol/authority';
import { encodeSome } from '../protocol/encoding';
import { isPromise } from '../support/eventually';
import { ProtocolError, refusalIn } from './errors';
import { canResend, headersOf, unlessAborted, type GivenHeaders, type Outgoing } from './outgoing';
import { withProperties } from './responses';
import { methodOf, signEventually, webUrl, type SignedRequest, type SignOptions } from './sign';

export interface TransportOptions {
  /** Default: the global one. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
  /** Sent with every call, such as a User-Agent. A call's own headers win. */
  headers?: GivenHeaders | undefined;
  /** Sees each request just before it is sent. */
  onSigned?: ((request: SignedRequest) => void) | undefined;
  /** Send PLAINTEXT signatures and xAuth passwords without TLS, beyond loopback. */
  allowInsecurePlaintext?: boolean | undefined;
}

const MAX_REDIRECTS = 20;
const REDIRECTS = [301, 302, 303, 307, 308];
// How long to wait for an error's body. The wait is shorter if the response may still be returned to the caller.
const REFUSAL_WAIT_MS = 2000;
const ERROR_WAIT_MS = 500;

export const secretsOf = ({ body }: Outgoing, options: SignOptions): (string | undefined)[] => [
  options.consumerSecret,
  options.tokenSecret,
  options.oauth?.oauth_session_handle?.toString(),
  body instanceof URLSearchParams ? (body.get('x_auth_password') ?? undefined) : undefined,
];

export function checkConfidential(url: string, what: string, transport: TransportOptions): void {
  const { protocol, hostname } = webUrl(url);
  if (protocol === 'https:' || transport.allowInsecurePlaintext || isLoopbackHost(hostname)) return;
  throw new TypeError(`${what} would put secrets on the wire. Use an https URL.`);
}

/** Rejects with a RefusedError for a 401, or for an answer that names an OAuth problem. */
export async function send(
  first: Outgoing,
  options: SignOptions,
  transport: TransportOptions,
  { refusesEveryError = false } = {},
): Promise<Response> {
  if (methodOf(options) === 'PLAINTEXT') checkConfidential(first.url, 'PLAINTEXT', transport);
  const { origin } = webUrl(first.url);
  let call = { ...first, headers: { ...headersOf(transport.headers), ...first.headers } };
  // Once false, it stays false: another origin must not be able to steer a signed call back to this one.
  let isSigning = true;
  for (let redirects = 0; ; redirects++) {
    const response = await sendOnce(call, isSigning ? options : undefined, transport, redirects > 0);
    const location = REDIRECTS.includes(response.status) ? response.headers.get('location') : null;
    if (location === null || call.init.redirect === 'manual') {
      // The redirects were followed here and not by fetch(), so it has not set this property.
      if (redirects > 0) withProperties(response, { redirected: true });
      if (!isSigning || response.status < 400) return response;
      const isRefusal = refusesEveryError || response.status === 401;
      const maxWaitMs = isRefusal ? REFUSAL_WAIT_MS : ERROR_WAIT_MS;
      const refusal = await refusalIn(response, secretsOf(first, options), maxWaitMs);
      call.init.signal?.throwIfAborted();
      if (isRefusal || refusal.problem) throw refusal;
      return refusal.response as Response;
    }

    await response.body?.cancel();
    if (call.init.redirect === 'error')
      throw new TypeError('The answer is a redirect, which this call forbids.');
    if (redirects === MAX_REDIRECTS) throw new ProtocolError(`More than ${MAX_REDIRECTS} redirects.`);
    // A header has one character for each byte, which URL would encode as UTF-8 once more.
    const url = webUrl(new URL(encodeSome(location, /[\x80-\xff]/g), call.url));
    isSigning &&= url.origin === origin;
    // A server that adds a slash or changes the host tends to repeat the query, signature and all.
    if (options.placement === 'query')
      url.search = url.search
        .slice(1)
        .split('&')
        .filter((field) => !field.startsWith('oauth_'))
        .join('&');
    call = redirected(call, url.href, response.status, isSigning);
  }
}

async function sendOnce(
  call: Outgoing,
  options: SignOptions | undefined,
  transport: TransportOptions,
  isRedirected: boolean,
): Promise<Response> {
  // A redirect may have turned the call into a GET, which has no body for the parameters.
  const hasLostBody = isRedirected && options?.placement === 'body' && call.method === 'GET';
  if (call.opaqueBody && options?.placement === 'body')
    throw new TypeError("placement: 'body' needs a form.");
  const signing = options && signEventually(call, hasLostBody ? { ...options, placement: 'query' } : options);
  const signed = isPromise(signing)
    ? await unlessAborted(Promise.resolve(signing), call.init.signal)
    : signing;
  if (signed) transport.onSigned?.(signed);
  const { method, url, headers, body } = signed ?? call;
  return (transport.fetch ?? fetch)(url, {
    ...call.init,
    method,
    headers,
    body: call.opaqueBody ?? body,
    redirect: 'manual',
    duplex: 'half',
  });
}

/** Returns the call that follows a redirect, by the rules of the Fetch standard. */
function redirected(call: Outgoing, url: string, status: number, isSameOrigin: boolean): Outgoing {
  const becomesGet = status === 303 ? call.method !== 'HEAD' : status <= 302 && call.method === 'POST';
  if (!becomesGet && !canResend(call))
    throw new TypeError('A redirect asks for the body again, but it was a stream.');
  const isDropped = (name: string): boolean =>
    (becomesGet && name.startsWith('content-')) ||
    (!isSameOrigin && /^(?:(?:proxy-)?authorization|cookie|host)$/.test(name));
  const headers = Object.fromEntries(Object.entries(call.headers).filter(([name]) => !isDropped(name)));
  return becomesGet ? { method: 'GET', url, headers, init: call.init } : { ...call, url, headers };
}
