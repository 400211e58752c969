// Gathers credentials from the flags, the environment and the file, in that order.
import { existsSync } from 'node:fs';
import type { ConsumerOptions } from '../client/sign';
import type { AccessToken } from '../client/tokens';
import {
  ALGORITHMS,
  isSignatureMethod,
  SIGNATURE_METHODS,
  type SignatureMethod,
} from '../protocol/signature-methods';
import { readCredentialsFile, type Settings } from './credentials-file';
import { readLines } from './files';
import { terminal, UsageError } from './terminal';

export interface CredentialFlags {
  consumerKey?: string;
  consumerSecret?: string;
  token?: string;
  tokenSecret?: string;
  signatureMethod?: string;
  rsaKey?: string;
  file?: string;
  encoding?: string;
  realm?: string;
  nonce?: string;
  timestamp?: string;
}

export interface Credentials extends CredentialFlags {
  /** All that the file holds. */
  saved: Settings;
}

export async function gatherCredentials(
  flags: CredentialFlags,
  { fileMayBeNew = false } = {},
): Promise<Credentials> {
  const { file } = flags;
  if (file === '-') throw new UsageError('-f needs a file, since a renewed token is saved there.');
  const saved =
    file === undefined || (fileMayBeNew && !existsSync(file))
      ? {}
      : await readCredentialsFile(file, flags.encoding);
  const find = (name: string): string | undefined =>
    terminal().env[`OAUTH1_${name.toUpperCase()}`] || saved[`oauth_${name}`];
  // An empty environment variable counts as an empty secret only if the file has no value.
  const findSecret = (name: string): string | undefined =>
    find(name) ?? terminal().env[`OAUTH1_${name.toUpperCase()}`];
  return {
    consumerKey: find('consumer_key'),
    consumerSecret: findSecret('consumer_secret'),
    token: find('token') || undefined,
    tokenSecret: findSecret('token_secret'),
    signatureMethod: find('signature_method') || undefined,
    rsaKey: find('rsa_key') || undefined,
    realm: find('realm'),
    ...flags,
    saved,
  };
}

export function needed(value: string | undefined, what: string, flag: string): string {
  if (value !== undefined) return value;
  const name = what.replaceAll(' ', '_');
  throw new UsageError(
    `Give the ${what}: ${flag}, OAUTH1_${name.toUpperCase()}, or oauth_${name} in the -f file.`,
  );
}

export const readPem = async (path: string): Promise<string> =>
  (await readLines(path))
    .map((line) => line.trim())
    .filter(Boolean)
    .join('\n');

export function signatureMethodOf({ signatureMethod, rsaKey }: Credentials): SignatureMethod {
  const method = signatureMethod?.toUpperCase() ?? (rsaKey ? 'RSA-SHA1' : 'HMAC-SHA1');
  if (!isSignatureMethod(method))
    throw new UsageError(`The signature method must be one of ${SIGNATURE_METHODS.join(', ')}.`);
  return method;
}

const usesRsa = (credentials: Credentials): boolean =>
  ALGORITHMS[signatureMethodOf(credentials)].family === 'rsa';

export async function consumerOptions(credentials: Credentials): Promise<ConsumerOptions> {
  const { consumerKey, consumerSecret, rsaKey, realm, nonce, timestamp } = credentials;
  if (timestamp !== undefined && !/^\d{1,13}$/.test(timestamp))
    throw new UsageError('--timestamp takes whole seconds since 1970.');
  return {
    consumerKey: needed(consumerKey || undefined, 'consumer key', '-c'),
    signatureMethod: signatureMethodOf(credentials),
    ...(usesRsa(credentials)
      ? { privateKey: await readPem(needed(rsaKey, 'rsa key', '--rsa-key')) }
      : { consumerSecret: needed(consumerSecret, 'consumer secret', '-C') }),
    realm,
    nonce: nonce === undefined ? undefined : () => nonce,
    now: timestamp === undefined ? undefined : () => Number(timestamp) * 1000,
  };
}

export const tokenSecretOf = (credentials: Credentials): string =>
  credentials.token && !usesRsa(credentials) ? needed(credentials.tokenSecret, 'token secret', '-T') : '';

export function accessTokenOf(credentials: Credentials): AccessToken | undefined {
  const { token, saved } = credentials;
  if (token === undefined) return undefined;
  const isRenewable = token === saved.oauth_token && saved.access_token_url;
  return {
    type: 'access',
    token,
    secret: tokenSecretOf(credentials),
    ...(isRenewable && { sessionHandle: saved.oauth_session_handle }),
  };
}
