// The ways in which the user's approval gets back to the command.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createInterface } from 'node:readline';
import { ProtocolError, RefusedError } from '../../client/errors';
import { verifierIn, type RequestToken } from '../../client/tokens';
import { canParseUrl } from '../../support/url';
import { reasonOf } from '../files';
import { tell, terminal, UsageError } from '../terminal';

export interface CallbackReceiver {
  readonly callback: string;
  verifierFor(token: RequestToken): Promise<string | undefined>;
  close(): void;
}

const TIMEOUT_MINUTES = 15;

export function openCallbackReceiver(
  given: string | undefined,
  needsVerifier: boolean,
): CallbackReceiver | Promise<CallbackReceiver> {
  const callback = given ?? 'http://127.0.0.1:0/callback';
  if (callback !== 'oob' && !canParseUrl(callback)) throw new UsageError('-a takes a URL, or oob.');
  return /^http:\/\/(?:localhost|127\.0\.0\.1|\[::1\])(?::\d+)?(?:[/?]|$)/i.test(callback)
    ? onLoopback(new URL(callback), needsVerifier)
    : byHand(callback, needsVerifier);
}

const byHand = (callback: string, needsVerifier: boolean): CallbackReceiver => ({
  callback,
  async verifierFor(token) {
    tell(
      callback === 'oob' ? 'Then type the verifier here:' : 'Then paste the URL that the browser ends up at:',
    );
    if (!needsVerifier) tell('If there is none, press Enter once you have allowed access.');
    for await (const line of createInterface({ input: terminal().stdin })) {
      const typed = line.trim();
      if (typed) return /[?&](?:oauth_|error=|denied\b)/.test(typed) ? verifierIn(typed, token) : typed;
      if (!needsVerifier) return undefined;
    }
    throw new UsageError('Standard input ended before a verifier came.');
  },
  close: () => void terminal().stdin.destroy(),
});

async function onLoopback(url: URL, needsVerifier: boolean): Promise<CallbackReceiver> {
  const server = createServer().listen(Number(url.port || 80), url.hostname.replace(/[[\]]/g, ''));
  await once(server, 'listening').catch((error: unknown) => {
    throw new UsageError(`Cannot listen on ${url.host}: ${reasonOf(error)}.`);
  });
  url.port = String((server.address() as AddressInfo).port);

  const verifierFor: CallbackReceiver['verifierFor'] = (token) =>
    new Promise((resolve, reject) => {
      setTimeout(
        reject,
        TIMEOUT_MINUTES * 60_000,
        new Error(`Nobody answered within ${TIMEOUT_MINUTES} minutes.`),
      ).unref();
      server.on('request', ({ url: target = '' }, res) => {
        res.setHeader('Content-Type', 'text/plain').setHeader('Cache-Control', 'no-store');
        try {
          if (target.split('?')[0] !== url.pathname) throw new ProtocolError('This is not the callback.');
          const verifier = verifierIn(target, token);
          const verdict = verifier || !needsVerifier ? 'Done.' : 'Access was not granted.';
          res.end(`${verdict} You can close this page.\n`, () => {
            resolve(verifier);
          });
        } catch (error) {
          // Other requests arrive here too, such as a browser's for the favicon. Only a denial ends the wait.
          if (error instanceof RefusedError)
            res.end('Access was not granted. You can close this page.\n', () => {
              reject(error);
            });
          else res.writeHead(400).end('This is not the callback for the request that is waiting.\n');
        }
      });
    });
  return {
    callback: url.href,
    verifierFor,
    close: () => {
      server.close().closeAllConnections();
    },
  };
}
