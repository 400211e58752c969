import { accessSync, constants } from 'node:fs';
import { dirname } from 'node:path';
import { createClient } from '../client/client';
import { webUrl } from '../client/sign';
import { openCatcher } from './callback-catcher';
import { consumerOptions, gatherCredentials, type CredentialFlags } from './credentials';
import { reasonOf } from './files';
import { dataFields } from './request-flags';
import { consumerSettings, keep, tokenSettings } from './saving';
import { print, tell, UsageError } from './terminal';

export interface AuthorizeFlags extends CredentialFlags {
  request?: string;
  data?: string[];
  callback?: string;
  requestTokenUrl?: string;
  authorizeUrl?: string;
  accessTokenUrl?: string;
  allowCore10?: boolean;
}

export async function authorizeCommand(base: string, flags: AuthorizeFlags): Promise<void> {
  const { file, allowCore10, request = 'POST' } = flags;
  if (!/^(?:GET|POST)$/i.test(request)) throw new UsageError('-r takes GET or POST here.');
  if (file !== undefined) checkWritable(file);
  const fields = dataFields(flags.data);
  const params = Object.fromEntries(fields);
  if (Object.keys(params).length < fields.length)
    throw new UsageError('-d takes each name once here. Join scopes with commas.');
  const credentials = await gatherCredentials(flags, { fileMayBeNew: true });
  const accessTokenUrl = endpoint(base, 'access_token', flags.accessTokenUrl);
  const client = createClient({
    ...(await consumerOptions(credentials)),
    requestTokenUrl: endpoint(base, 'request_token', flags.requestTokenUrl),
    authorizeUrl: endpoint(base, 'authorize', flags.authorizeUrl),
    accessTokenUrl,
    tokenMethod: request.toUpperCase() as 'GET' | 'POST',
    allowCore10,
  });

  const catcher = await openCatcher(flags.callback);
  try {
    const { callback } = catcher;
    const requestToken = await client.getRequestToken({ callback, params });
    tell('Open this link and allow access:');
    // Core 1.0 takes the callback at the dialog.
    print(
      client.authorizationUrl(
        requestToken,
        allowCore10 && callback !== 'oob' ? { oauth_callback: callback } : {},
      ),
    );
    const token = await client.getAccessToken(requestToken, {
      verifier: await catcher.verifierFor(requestToken),
    });
    const staleAnswers = Object.keys(credentials.saved).filter((name) => name.startsWith('answer.'));
    await keep(file, {
      ...consumerSettings(credentials),
      access_token_url: accessTokenUrl,
      ...Object.fromEntries(staleAnswers.map((name) => [name, undefined])),
      ...tokenSettings(token),
    });
    if (file !== undefined) tell(`Saved to ${file}.`);
  } finally {
    catcher.close();
  }
}

function endpoint(base: string, name: string, override: string | undefined): string {
  const url = webUrl(override ?? base);
  if (override === undefined) url.pathname = `${url.pathname.replace(/\/$/, '')}/${name}`;
  return url.href;
}

/** Before the user is sent anywhere. */
function checkWritable(file: string): void {
  try {
    accessSync(dirname(file), constants.W_OK);
  } catch (error) {
    throw new UsageError(`Cannot write ${file}: ${reasonOf(error)}.`);
  }
}
