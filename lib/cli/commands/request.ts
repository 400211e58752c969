import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createClient } from '../../client/client';
import { MAX_ANSWER_BYTES, ProtocolError, RefusedError } from '../../client/errors';
import { accessTokenOf, consumerOptions, gatherCredentials, type CredentialFlags } from '../credentials';
import { describedRequest, type RequestFlags } from '../request-flags';
import { saveOrPrint, tokenSettings } from '../save-credentials';
import { terminal } from '../terminal';

/** How long a failure's body may pause before the command gives up on the rest. */
const IDLE_TIMEOUT_MS = 2000;

export async function requestCommand(target: string, flags: CredentialFlags & RequestFlags): Promise<void> {
  const credentials = await gatherCredentials(flags);
  const { url, ...init } = await describedRequest(target, flags);
  const client = createClient({
    ...(await consumerOptions(credentials)),
    bodyHash: flags.bodyHash,
    placement: flags.placement,
    allowInsecurePlaintext: flags.allowInsecurePlaintext,
    // A token renewal needs the User-Agent too. The other headers may be meant for this URL alone.
    headers: Object.entries(init.headers).filter(([name]) => name === 'user-agent'),
    accessTokenUrl: credentials.saved.access_token_url,
  });
  const token = accessTokenOf(credentials);
  const signedFetch = token
    ? client.withToken(token, { onRenew: (renewed) => saveOrPrint(flags, tokenSettings(renewed)) })
    : client.fetch;

  const response = await signedFetch(url, init).catch(async (error: unknown) => {
    if (error instanceof RefusedError && error.response) await forwardErrorBody(error.response);
    throw error;
  });
  if (!response.ok) {
    const answer = {
      text: await forwardErrorBody(response),
      secrets: [credentials.consumerSecret, token?.secret],
    };
    throw new ProtocolError(
      `The server answered ${response.status}.`,
      terminal().stdout.isTTY ? { answer } : {},
    );
  }
  if (response.body) await pipeline(response.body, terminal().stdout, { end: false });
  if (terminal().stdout.isTTY) terminal().stdout.write('\n');
}

/**
 * A program gets a failure's body as it came. A terminal gets only the excerpt in the error's message.
 * Returns the start of the body.
 */
async function forwardErrorBody({ body }: Response): Promise<string> {
  if (!body) return '';
  const stream = Readable.fromWeb(body).on('error', () => undefined);
  const timer = setTimeout(() => stream.destroy(), IDLE_TIMEOUT_MS);
  let start = Buffer.alloc(0);
  stream.on('data', (chunk: Buffer) => {
    if (start.length < MAX_ANSWER_BYTES) start = Buffer.concat([start, chunk]);
    if (terminal().stdout.isTTY) return;
    timer.refresh();
    terminal().stdout.write(chunk);
  });
  await new Promise((closed) => stream.on('close', closed));
  clearTimeout(timer);
  return start.toString();
}
