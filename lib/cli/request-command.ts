import { pipeline } from 'node:stream/promises';
import { createClient } from '../client/client';
import { RefusedError } from '../client/errors';
import { accessTokenOf, consumerOptions, gatherCredentials, type CredentialFlags } from './credentials';
import { describedRequest, type RequestFlags } from './request-flags';
import { keep, tokenSettings } from './saving';

export async function requestCommand(target: string, flags: CredentialFlags & RequestFlags): Promise<void> {
  const credentials = await gatherCredentials(flags);
  const { url, ...init } = await describedRequest(target, flags);
  const client = createClient({
    ...(await consumerOptions(credentials)),
    bodyHash: flags.bodyHash,
    accessTokenUrl: credentials.saved.access_token_url,
  });
  const token = accessTokenOf(credentials);
  const signedFetch = token
    ? client.withToken(token, { onRenew: (renewed) => keep(flags.file, tokenSettings(renewed)) })
    : client.fetch;

  const response = await signedFetch(url, init).catch(async (error: unknown) => {
    if (error instanceof RefusedError && error.response) await printBody(error.response);
    throw error;
  });
  await printBody(response);
  if (!response.ok) throw new Error(`The server answered ${response.status}.`);
}

async function printBody({ body }: Response): Promise<void> {
  if (body) await pipeline(body, process.stdout, { end: false });
  if (process.stdout.isTTY) process.stdout.write('\n');
}
