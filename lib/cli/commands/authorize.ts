import { accessSync, constants } from 'node:fs';
import { dirname } from 'node:path';
import { createClient } from '../../client/client';
import { webUrl } from '../../client/sign';
import { openCallbackReceiver } from './callback-receiver';
import { consumerOptions, gatherCredentials, type CredentialFlags } from '../credentials';
import { reasonOf } from '../files';
import { dataFields, headersIn, type RequestFlags } from '../request-flags';
import { consumerSettings, saveOrPrint, tokenSettings } from '../save-credentials';
import { print, tell, UsageError } from '../terminal';

export interface AuthorizeFlags extends CredentialFlags, RequestFlags {
  authorizeParam?: string[];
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
  const params = uniqueFields(flags.data, '-d');
  const linkParams = uniqueFields(flags.authorizeParam, '--authorize-param');
  if ('oauth_token' in linkParams) throw new UsageError('The link has oauth_token already.');
  const headers = headersIn(flags.header);
  const credentials = await gatherCredentials(flags, { fileMayBeNew: true });
  const accessTokenUrl = endpoint(base, 'access_token', flags.accessTokenUrl);
  const client = createClient({
    ...(await consumerOptions(credentials)),
    requestTokenUrl: endpoint(base, 'request_token', flags.requestTokenUrl),
    authorizeUrl: endpoint(base, 'authorize', flags.authorizeUrl),
    accessTokenUrl,
    tokenMethod: request.toUpperCase() as 'GET' | 'POST',
    allowCore10,
    placement: flags.placement,
    allowInsecurePlaintext: flags.allowInsecurePlaintext,
  });

  const receiver = await openCallbackReceiver(flags.callback, !allowCore10);
  try {
    const { callback } = receiver;
    const requestToken = await client.getRequestToken({ callback, params, headers });
    tell('Open this link and allow access:');
    const extras = Object.entries(linkParams).map(
      ([name, value]) => [name, value.split('{token}').join(requestToken.token)] as const,
    );
    // Core 1.0 takes the callback at the dialog.
    const lateCallback = allowCore10 && callback !== 'oob' ? callback : undefined;
    print(
      client.authorizationUrl(requestToken, { oauth_callback: lateCallback, ...Object.fromEntries(extras) }),
    );
    const token = await client.getAccessToken(requestToken, {
      verifier: await receiver.verifierFor(requestToken),
      headers,
    });
    const staleAnswers = Object.keys(credentials.saved).filter((name) => name.startsWith('answer.'));
    await saveOrPrint(flags, {
      ...consumerSettings(credentials),
      access_token_url: accessTokenUrl,
      ...Object.fromEntries(staleAnswers.map((name) => [name, undefined])),
      ...tokenSettings(token),
    });
    if (file !== undefined) tell(`Saved to ${file}.`);
  } finally {
    receiver.close();
  }
}

function uniqueFields(given: string[] | undefined, flag: string): Record<string, string> {
  const fields = dataFields(given, flag);
  const unique = Object.fromEntries(fields);
  if (Object.keys(unique).length < fields.length)
    throw new UsageError(`${flag} takes each name once here. Join scopes with commas.`);
  return unique;
}

function endpoint(base: string, name: string, override: string | undefined): string {
  const url = webUrl(override ?? base);
  if (override === undefined) url.pathname = `${url.pathname.replace(/\/$/, '')}/${name}`;
  return url.href;
}

/** This runs before the user is sent to the dialog, so that they do not approve a token that cannot be saved. */
function checkWritable(file: string): void {
  try {
    accessSync(dirname(file), constants.W_OK);
  } catch (error) {
    throw new UsageError(`Cannot write ${file}: ${reasonOf(error)}.`);
  }
}
