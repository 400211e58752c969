// The console is an ordinary consumer, which happens to live in the provider's own process.
import type { Request } from 'express';
import { createClient, type Client, type SignedRequest } from 'oauth1-provider/client';
import { isLoopback } from '../config';
import type { Services } from '../services';
import { ALREADY_COUNTED } from '../web/rate-limit';
import { originOf, publicUrlOf } from '../web/requests';

/** One request and its answer, as the page shows them. */
export interface Exchange {
  request: string;
  baseString: string;
  answer: string;
}

const KEY = 'api-console';
const MAX_ANSWER = 4000;

export async function registerConsole({ config, provider }: Services): Promise<void> {
  const callbacks = ['oob', config.publicUrl ? `${config.publicUrl}/console/callback` : 'loopback'];
  const details = { name: 'API console', callbacks, scopes: Object.keys(provider.scopes) };
  await provider.consumers.ensure({ key: KEY, ...details });
}

export const callbackFor = ({ config }: Services, req: Request): string =>
  (config.publicUrl ?? isLoopback(req.hostname)) ? `${publicUrlOf(req)}/console/callback` : 'oob';

export async function consoleClient(
  { config, provider }: Services,
  req: Request,
  record: (exchange: Exchange) => void,
): Promise<{ client: Client; base: string }> {
  // The address comes from the socket, not the Host header, so a visitor cannot choose where this server sends
  // requests.
  const listener = originOf(String(req.socket.localAddress), Number(req.socket.localPort));
  const base = config.publicUrl ?? new URL(listener).origin;
  let signed: SignedRequest;

  const client = createClient({
    ...(await provider.consumers.credentials(KEY)),
    signatureMethod: 'HMAC-SHA256',
    requestTokenUrl: `${base}/oauth/request_token`,
    accessTokenUrl: `${base}/oauth/access_token`,
    onSigned: (request) => (signed = request),
    async fetch(url, init) {
      if (!url.startsWith(`${base}/`)) throw new Error('The console calls only this provider.');
      const response = await fetch(listener + url.slice(base.length), {
        ...init,
        headers: { ...signed.headers, ...ALREADY_COUNTED },
      });
      const answer = `${response.status} ${response.statusText}\n\n${formatted(await response.clone().text(), response.headers.get('content-type'))}`;
      record({ request: asText(signed), baseString: signed.baseString, answer: shortened(answer) });
      return response;
    },
  });
  return { client, base };
}

/** The response is stored in the session, so its size is limited. */
const shortened = (text: string): string =>
  text.length > MAX_ANSWER
    ? `${text.slice(0, MAX_ANSWER)}\n[Cut here. ${text.length - MAX_ANSWER} more characters followed.]`
    : text;

function formatted(body: string, type: string | null): string {
  if (type?.includes('json')) return JSON.stringify(JSON.parse(body), null, 2);
  return [...new URLSearchParams(body)].map((pair) => pair.join('=')).join('\n');
}

function asText({ method, url, headers, body = '' }: SignedRequest): string {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}`);
  return [`${method} ${url} HTTP/1.1`, ...lines, '', Buffer.from(body).toString()].join('\n').trim();
}
